/** Whether long loops and dropped arrays stay small in memory. It fails if one does not. */

import { py, python, scope } from "../mod.ts";

const np = python.import("numpy");
const math = python.import("math");
const { Counter } = python.import(new URL("./workload.py", import.meta.url));
const counter = Counter();
const megabytes = () => process.memoryUsage.rss() / 2 ** 20;

function report(name: string, size: number, limit: number): void {
  console.log(`${name}: ${size.toFixed(0)} MB (limit ${limit})`);
  if (size > limit) process.exitCode = 1;
}

const loops: Record<string, (i: number) => unknown> = {
  "o.m(i)": (i) => counter.plus(i),
  "math.sqrt(i)": (i) => math.sqrt(i),
  "a new object in a scope": () => scope(() => void Counter()),
};
for (const [name, body] of Object.entries(loops)) {
  for (let i = 0; i < 1e6; i++) body(i);
  const before = megabytes();
  for (let i = 0; i < 1e7; i++) body(i);
  report(`Growth over ten million of ${name}`, megabytes() - before, 50);
}

for (const [count, size] of [[200, 50], [2000, 5]] as const) {
  let peak = 0;
  for (let i = 0; i < count; i++) {
    if (py`int(${np.ones(size * 2 ** 20, "uint8")}[-1])` !== 1) throw new Error("wrong array");
    peak = Math.max(peak, megabytes());
    await new Promise((resolve) => setTimeout(resolve));
  }
  report(`Peak while dropping ${count} arrays of ${size} MB`, peak, 1500);
}
