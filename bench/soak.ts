/** Mixes calls, callbacks, threads, coroutines and Workers. The argument is minutes, 10 by default. */

import { python } from "../mod.ts";
import { round } from "./soak-work.ts";

const minutes = Number(process.argv[2] ?? 10);
const PERIODS = 10;
let [rounds, workers] = [0, 0];

async function runWorker(): Promise<void> {
  const worker = new Worker(new URL("./soak-worker.ts", import.meta.url), { type: "module" });
  await new Promise((resolve, reject) =>
    Object.assign(worker, { onmessage: resolve, onerror: reject })
  );
  worker.terminate();
  workers++;
}

/** The median of each period, since the size at any moment depends on when a collector last ran. */
const sizes: number[] = [];
for (let period = 0; period < PERIODS; period++) {
  const samples: number[] = [];
  for (const end = Date.now() + minutes * 60_000 / PERIODS; Date.now() < end;) {
    const worker = runWorker();
    for (let i = 0; i < 300; i++) await round(rounds++);
    await worker;
    samples.push(process.memoryUsage.rss() / 2 ** 20);
  }
  sizes.push(Math.round(samples.sort((a, b) => a - b)[samples.length >> 1]!));
}

console.log(`${rounds} rounds and ${workers} Workers. MB in each tenth: ${sizes.join(" ")}`);
console.log(JSON.stringify(python.stats()));
// The heaps take the first periods to find their size.
if (Math.min(...sizes.slice(-2)) > 1.1 * Math.max(...sizes.slice(2, 5))) {
  console.log("Memory is growing.");
  process.exitCode = 1;
}
