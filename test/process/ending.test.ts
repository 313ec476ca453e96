// How the process ends while Python is in the middle of something.
import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test, unixTest } from "../support/harness.ts";

test("the exit waits for the clean-up of an aborted call, on any thread or on the loop", () => {
  const script = `
    import { toPromise } from "dlpython";
    const [work, task, started] = py\`
      import asyncio, threading, time
      started = threading.Semaphore(0)
      def work():
          try:
              started.release()
              while True: time.sleep(0.01)
          finally: time.sleep(0.7); print("saved\\n", end="")
      async def task():
          try: started.release(); await asyncio.sleep(60)
          finally: await asyncio.sleep(0.7); print("saved\\n", end="")
      work, task, started\`;
    const controller = new AbortController();
    const { signal } = controller;
    const all = Promise.allSettled([threaded(work, { signal })(), toPromise(task(), { signal })]);
    for (const _ of [1, 2]) await threaded(started.acquire)();
    controller.abort();
    await all;`;
  same(conduct("pipe", script), printed("saved\nsaved\n"));
});

test("process.exit says so when it has long been waiting for an executor", () => {
  const script = exec(`
    import concurrent.futures, os, sys, threading
    told = threading.Event()
    sys.stderr.write = lambda text: (os.write(1, text.encode()), told.set())
    pool = concurrent.futures.ThreadPoolExecutor()
    pool.submit(told.wait)`) + "process.exit(3);";
  const { status, text } = conduct("pipe", script);
  assert.match(`${status} ${text}`, /^3 dlpython: the exit is waiting for .*executor/);
});

unixTest("SIGTERM")(
  "Python's handler of a signal runs while JavaScript is idle, and may exit",
  () => {
    const script = exec(`
    import signal, sys
    signal.signal(signal.SIGUSR2, lambda *_: print("heard"))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(4))
    assert signal.set_wakeup_fd(-1) == -1`) + `
    setInterval(() => {}, 1000);
    python.redirect({ stdout: (text) => text.trim() && (console.log(text), process.kill(process.pid)) });
    setTimeout(() => process.kill(process.pid, "SIGUSR2"), 10);`;
    same(conduct("pipe", script), { status: 4, text: "heard\n" });
  },
);

unixTest("fork")("a forked child can run a coroutine on its parent's loop object", () => {
  const script = exec(`
    import asyncio, multiprocessing, warnings
    warnings.simplefilter("ignore")
    loop = asyncio.get_event_loop()
    run = lambda: print(loop.run_until_complete(asyncio.sleep(0, "child")))
    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    child.join()`);
  same(conduct("pipe", script), printed("child\n"));
});

unixTest("fork")("a signal in a forked child writes to none of its files", () => {
  const script = exec(`
    import os, signal, warnings
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGUSR2, lambda *_: None)
    if os.fork() == 0:
        os.closerange(3, 256)
        files = [os.open("file", os.O_CREAT | os.O_WRONLY) for _ in range(200)]
        signal.raise_signal(signal.SIGUSR2)
        os._exit(0)
    print(os.wait()[1], os.path.getsize("file"))`);
  same(conduct("pipe", script), printed("0 0\n"));
});

test("the pool admits calls though a test has stopped Python's clock", () => {
  const script = exec(`
    import sys, time
    def stop_clock(real=time.monotonic):
        for module in list(sys.modules.values()):
            for name, value in list(vars(module).items()):
                if value is real: setattr(module, name, lambda: 1.0)`) + `
    py\`stop_clock()\`;
    const barrier = python.import("threading").Barrier(4);
    console.log((await Promise.all([1, 2, 3, 4].map(() => threaded(barrier.wait)()))).length);`;
  same(conduct("pipe", script), printed("4\n"));
});
