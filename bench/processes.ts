/** `python.process` beside `ProcessPoolExecutor`. */

import { python, threaded } from "../mod.ts";

const work = python.import(new URL("./workload.py", import.meta.url));
const spawn = python.import("multiprocessing").get_context("spawn");
const executor = python.import("concurrent.futures").ProcessPoolExecutor(1, spawn);
using one = python.process(new URL("./workload.py", import.meta.url));
using two = python.process(new URL("./workload.py", import.meta.url), { size: 2 });

/** Milliseconds for one run, in the best of several rounds that take turns. */
async function compare(count: number, ...bodies: (() => Promise<unknown>)[]): Promise<number[]> {
  const best = bodies.map(() => Infinity);
  for (let round = 0; round < 7; round++) {
    for (const [index, body] of bodies.entries()) {
      const start = performance.now();
      for (let run = 0; run < count; run++) await body();
      best[index] = Math.min(best[index]!, (performance.now() - start) / count);
    }
  }
  return best;
}

function report(name: string, [ours, theirs]: number[]): void {
  const ratio = (ours! / theirs!).toFixed(2);
  console.log(
    `${name}: ${ours!.toPrecision(3)} ms against ${theirs!.toPrecision(3)} ms, or ${ratio}`,
  );
}

const [add, echo] = [threaded(one.add), threaded(one.echo)];
report(
  "A small call",
  await compare(1000, () => add(1, 2), async () => await executor.submit(work.add, 1, 2)),
);

const array = python.import("numpy").ones(100 * 2 ** 17);
report(
  "100 MB there and back",
  await compare(1, () => echo(array), async () => await executor.submit(work.echo, array)),
);

const twice = (spin: (rounds: number) => Promise<unknown>) => () =>
  Promise.all([spin(1e7), spin(1e7)]);
report(
  "Two CPU-bound calls, with two children and with one",
  await compare(1, twice(threaded(two.count_up)), twice(threaded(one.count_up))),
);
executor.shutdown();
