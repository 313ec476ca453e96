/** How responsive the event loop stays while Python works. The argument must be 0, a free port. */

import { port } from "../examples/server.ts";
import { py, python, threaded } from "../mod.ts";
import { megabytes, report, reportDelay, runClients, sleep } from "./serving.ts";

async function timed(name: string, work: () => unknown): Promise<void> {
  const start = performance.now();
  await work();
  report(name, `${(performance.now() - start).toFixed(1)} ms`);
}

const load = (requests: number) => runClients("load.py", port, requests);

await load(5000);
const memory = [megabytes()];
await reportDelay(() =>
  timed("10,000 requests, 50 at a time", async () => report("wrong answers", await load(10_000)))
);
memory.push(megabytes());
await load(10_000);
report("memory before, after, and after 10,000 more", `${[...memory, megabytes()].join(", ")} MB`);

const asyncio = python.import("asyncio");
await asyncio.sleep(0);
await timed(
  "1,000 coroutines of 100 ms",
  () => Promise.all(Array.from({ length: 1000 }, () => asyncio.sleep(0.1))),
);

const [spin, progress, stopped] = py`
  import threading
  progress, stopped = [0], threading.Event()
  def spin():
      try:
          progress[0] = 0
          while True: progress[0] += 1
      finally: stopped.set()
  spin, progress, stopped
`;
const add = py`lambda a, b: a + b`;
const controller = new AbortController();
const spinning = threaded(spin, { signal: controller.signal })().catch(() => {});
await sleep(100);
const before = progress[0];
await timed("1,000 calls beside a busy Python thread", () => {
  for (let i = 0; i < 1000; i++) if (add(i, 2) !== i + 2) throw new Error("wrong sum");
});
report("that thread's loops meanwhile", `${progress[0] - before}`);
await sleep(100);
await timed("from abort until the thread has stopped", () => {
  controller.abort();
  stopped.wait();
});
await spinning;
process.exit();
