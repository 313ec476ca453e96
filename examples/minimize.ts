// scipy minimises a function that is written in JavaScript.
import { type PyObject, python, toJS } from "../mod.ts";

function rosenbrock(point: PyObject): number {
  using released = point;
  const [x, y] = toJS<[number, number]>(released);
  return (1 - x) ** 2 + 100 * (y - x * x) ** 2;
}

const { x } = python.import("scipy.optimize").minimize(rosenbrock, [-1, 2]);
console.log("minimum at", toJS<number[]>(x).map((value) => value.toFixed(3)).join(", "));
