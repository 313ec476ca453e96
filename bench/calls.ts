/** The cost of small operations, beside the raw FFI floor. Every row checks its result. */

import { Bench } from "tinybench";
import { kw, py, python } from "../mod.ts";
import { rawAdd } from "./raw.ts";

/** Operations per sample, which makes the timer's own cost negligible. */
const BATCH = 10_000;
const FLOOR = "add(i, 2), raw FFI";

python.exec(`
  def add(a, b): return a + b
  class Counter:
      step = 2
      def plus(self, n): return n + self.step
`);
const { add, Counter } = python.import("__main__");
const counter = Counter();
const raw = rawAdd(python.info.library);

const rows: Record<string, (i: number) => number> = {
  [FLOOR]: (i) => raw(i, 2),
  "add(i, 2)": (i) => add(i, 2),
  "add(i, kw({ b: 2 }))": (i) => add(i, kw({ b: 2 })),
  "py`${i} + 2`": (i) => py`${i} + 2`,
  "o.m(i)": (i) => counter.plus(i),
  "read an int attribute": (i) => i + counter.step,
};

const bench = new Bench({ time: 1000, warmupTime: 300, iterations: 20, throws: true });
for (const [name, operation] of Object.entries(rows)) {
  bench.add(name, () => {
    for (let i = 0; i < BATCH; i++) if (operation(i) !== i + 2) throw new Error(`${name} is wrong`);
  });
}
await bench.run();

function nanoseconds(name: string): number {
  const { result } = bench.getTask(name)!;
  if (result.state !== "completed") throw new Error(`${name} did not complete`);
  return result.latency.p50 * 1e6 / BATCH;
}

console.log(`Python ${python.info.version}, median per operation`);
for (const name of Object.keys(rows)) {
  const [time, ratio] = [nanoseconds(name), nanoseconds(name) / nanoseconds(FLOOR)];
  console.log(
    `${name.padEnd(24)}${time.toFixed(0).padStart(6)} ns${ratio.toFixed(2).padStart(7)}x`,
  );
}
