/** Two calls of pure Python at once against one after the other. Only a build with no GIL gains. */

import { py, python, threaded } from "../mod.ts";
import { report } from "./serving.ts";

const compute = threaded(py`
  def compute(count):
      total = 0
      for n in range(count): total += n * n % 7
      return total
  compute
`);

async function fastestOfThree(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  while (times.length < 3) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return Math.min(...times);
}

const COUNT = 3e6;
const inTurn = await fastestOfThree(() => compute(COUNT).then(() => compute(COUNT)));
const atOnce = await fastestOfThree(() => Promise.all([compute(COUNT), compute(COUNT)]));
report(
  `two calls at once on Python ${python.info.version}`,
  `${(inTurn / atOnce).toFixed(2)} times as fast`,
);
