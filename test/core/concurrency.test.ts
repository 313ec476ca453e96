import { runtime } from "../../ffi/runtime/mod.ts";
import { byRef, isPyObject, kw, py, python, threaded, toJS, toPromise } from "../../mod.ts";
import { assert, raises, rounds, same, test, testUnless, throws } from "../support/harness.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test("threaded converts arguments, results and errors as a synchronous call does", async () => {
  same(toJS(await threaded(python.builtins.sorted)([1, 2], kw({ reverse: true }))), [2, 1]);
  assert.ok(isPyObject(await threaded(byRef(python.builtins.abs))(1)));
  await assert.rejects(threaded(python.builtins.int)("x"), { type: "ValueError" });
  await assert.rejects(threaded(python.import("sys").exit)(), { type: "SystemExit" });
  await assert.rejects(threaded(python.builtins.id)(Symbol()), { name: "ConversionError" });
  throws(TypeError, () => threaded(() => 1), /Python callable/);
});

test("waiting calls overlap, excess calls queue, and timers keep firing", async () => {
  const { Barrier, Event } = python.import("threading");
  const barrier = Barrier(20);
  const places = await Promise.all(Array.from({ length: 200 }, () => threaded(barrier.wait)(60)));
  same(new Set(places).size, 20);
  const event = Event();
  setTimeout(() => event.set(), 10);
  same(await threaded(event.wait)(60), true);
});

test("after a burst, calls that come one at a time leave the other threads asleep", async () => {
  const { Barrier, get_ident } = python.import("threading");
  const barrier = Barrier(8);
  await Promise.all(Array.from({ length: 8 }, () => threaded(barrier.wait)(60)));
  const used = new Set();
  for (let i = 0; i < 16; i++) used.add(await threaded(get_ident)());
  same(used.size, 1);
});

test("an endless chain of quick calls leaves timers their turns, even if the clock has stopped", async () => {
  const add = threaded(py`lambda n: n + 1`);
  async function untilTimer() {
    let isDue = false;
    setTimeout(() => isDue = true, 20);
    for (let n = 0; !isDue; n++) same(await add(n), n + 1);
  }
  await untilTimer();
  const [{ now }, stopped] = [performance, performance.now()];
  performance.now = () => stopped;
  try {
    await untilTimer();
  } finally {
    performance.now = now;
  }
});

test("an abort rejects with its reason and stops the thread", async () => {
  const [spin, started, stopped] = py`
    import threading
    started, stopped = threading.Event(), threading.Event()
    def spin():
        try:
            started.set()
            while True: pass
        finally: stopped.set()
    spin, started, stopped
  `;
  const controller = new AbortController();
  const { signal } = controller;
  const call = threaded(spin, { signal })();
  await threaded(started.wait)(60);
  controller.abort("enough");
  await assert.rejects(call, (reason) => reason === "enough");
  same(await threaded(stopped.wait)(60), true);
  await assert.rejects(threaded(spin, { signal })(), (reason) => reason === "enough");
});

test("an abort does not leave a lock of logging held", async () => {
  const [log, handler, started, stopped] = py`
    import io, logging, threading, time
    handler, started, stopped = logging.StreamHandler(io.StringIO()), threading.Event(), threading.Event()
    def log():
        try:
            started.set()
            while True: handler.handle(logging.makeLogRecord({})); time.sleep(0.05)
        finally: stopped.set()
    log, handler, started, stopped`;
  handler.acquire();
  const controller = new AbortController();
  const call = threaded(log, { signal: controller.signal })();
  await threaded(started.wait)(60);
  await sleep(50);
  controller.abort();
  handler.release();
  await assert.rejects(call, { name: "AbortError" });
  await threaded(stopped.wait)(60);
  same(handler.lock.acquire(false), true);
  handler.release();
});

test("a thread that prints without end into a redirect leaves the event loop its turns", async () => {
  let lines = 0;
  using _ = python.redirect({ stdout: (text) => lines += text.split("\n").length - 1 });
  const state = py`__import__("types").SimpleNamespace(stop=False, count=0)`;
  const flood = py`
    def flood(state):
        while not state.stop: print("x"); state.count += 1
    flood`;
  const printing = threaded(flood)(state);
  while (lines < 1000) await sleep(1);
  state.stop = true;
  await printing;
  same(lines, state.count);
});

test("text that a thread prints while a redirect is ending is not lost", () => {
  const printOnThread = py`
    import threading
    def on_thread(text):
        thread = threading.Thread(target=print, args=(text,), kwargs={"end": ""})
        thread.start(); thread.join()
    on_thread`;
  const heard = [];
  using _ = python.redirect({ stdout: (text) => heard.push(text) });
  {
    using _inner = python.redirect({
      stdout: (text) => (heard.push(text), printOnThread("second")),
    });
    printOnThread("first");
  }
  py`print(end="")`;
  same(heard, ["first", "second"]);
});

test("8 threads make 10,000 callbacks each, in order, under forced collection", async () => {
  const count = py`lambda f, t: all(f(t, i) == t + i for i in range(${rounds(10_000)}))`;
  const next = new Array(8).fill(0);
  const record = (thread, i) => (assert.equal(next[thread]++, i), thread + i);
  const collector = setInterval(runtime.collectGarbage, 500);
  try {
    const results = next.map(async (_, t) => await threaded(count)(record, t) && next[t]);
    same(await Promise.all(results), new Array(8).fill(rounds(10_000)));
  } finally {
    clearInterval(collector);
  }
});

test("errors, live objects and output cross from other threads", async () => {
  const error = new Error("boom");
  const fail = () => {
    throw error;
  };
  await assert.rejects(threaded(py`lambda f: f()`)(fail), (thrown) => thrown === error);
  same(await threaded(py`lambda url: url.pathname`)(new URL("file:///a")), "/a");
  let text = "";
  using _ = python.redirect({ stdout: (part) => text += part });
  await threaded(python.builtins.print)("far");
  same(text, "far\n");
});

test("thread locals and context variables persist between calls", () => {
  const [local, variable] =
    py`__import__("threading").local(), __import__("contextvars").ContextVar("v")`;
  local.value = 1;
  variable.set(2);
  same([local.value, variable.get()], [1, 2]);
});

const coroutines = () =>
  python.module(
    "coroutines",
    `
    import asyncio, contextlib, contextvars
    log = []
    variable = contextvars.ContextVar("variable")
    async def later(value, seconds=0.001): return await asyncio.sleep(seconds, value)
    async def fail(error): raise error
    async def wait(awaitable): return await awaitable
    async def collect(items): return [item async for item in items]
    async def forever(started):
        try:
            started()
            await asyncio.sleep(1000)
        except asyncio.CancelledError: log.append("cancelled"); raise
    async def numbers():
        token = variable.set(0)
        try:
            for n in range(3): yield await later(n)
        finally: variable.reset(token); log.append("closed")
    @contextlib.asynccontextmanager
    async def manager():
        try: yield "value"
        except KeyError: log.append("suppressed")
    `,
  );

test("await works on coroutines, futures and their failures", async () => {
  const { later, fail, asyncio } = coroutines();
  same(await later(1), 1);
  same((await Promise.all(Array.from({ length: 1000 }, (_, i) => later(i)))).at(-1), 999);
  await assert.rejects(toPromise(fail(python.builtins.SystemExit())), { type: "SystemExit" });
  for (let round = 0; round < 2; round++) {
    same(asyncio.run(later(2)), 2);
    same(toJS(await asyncio.gather(later(3), later(4))), [3, 4]);
  }
  same(asyncio.get_event_loop().run_until_complete(asyncio.gather(later(5)))[0], 5);
  const pool = python.import("concurrent.futures").ThreadPoolExecutor();
  same(await pool.submit((n) => n + 1, 5), 6);
  pool.shutdown();
  same(await toPromise(7), 7);
  const itself = py`type("Pool", (), {"__await__": lambda self: ${later}(self).__await__()})()`;
  same(py`${await itself} is ${itself}`, true);
});

test("timers that JavaScript sets on the running loop all fire, or are cancelled", async () => {
  const asyncio = python.import("asyncio");
  using loop = asyncio.get_event_loop();
  using fired = py`[]`;
  const { append } = fired;
  // The loop waits meanwhile, or a slow machine could fire this one before it is cancelled.
  using gate = python.import("threading").Event();
  loop.call_soon_threadsafe(gate.wait);
  loop.call_later(0.01, append, -1).cancel();
  gate.set();
  for (let i = 0; i < 20_000; i++) loop.call_later(i % 47 / 1000, append, 1)[Symbol.dispose]();
  await asyncio.sleep(0.05);
  same(py`sum(${fired})`, 20_000);
  raises("TypeError", () => loop.call_at(null, append));
});

test("an abort cancels the task", async () => {
  const { forever, later, log } = coroutines();
  const controller = new AbortController();
  const waiting = toPromise(forever(() => controller.abort()), { signal: controller.signal });
  await assert.rejects(waiting, { name: "AbortError" });
  while (log.length === 0) await later(0);
  same(toJS(log), ["cancelled"]);
});

test("for await steps a generator in one task, and closes it when left early", async () => {
  const { numbers, log } = coroutines();
  same(await Array.fromAsync(numbers()), [0, 1, 2]);
  for await (const n of numbers()) if (n === 1) break;
  same(toJS(log), ["closed", "closed"]);
});

test("with waits for a coroutine that its body returns", async () => {
  const file = python.import("io").StringIO("text");
  const read = py`
    async def read(file): return file.read()
    read`;
  same([await python.with(file, (open) => read(open)), file.closed], ["text", true]);
});

test("with on an async manager", async () => {
  const { manager, log } = coroutines();
  const result = {};
  assert.equal(await python.with(manager(), (value) => value === "value" && result), result);
  same(await python.with(manager(), () => py`{}["k"]`), undefined);
  const error = new Error("boom");
  await assert.rejects(python.with(manager(), () => Promise.reject(error)), (e) => e === error);
  same(toJS(log), ["suppressed"]);
});

test("Python awaits promises and iterates async iterables", async () => {
  const { wait, collect, asyncio } = coroutines();
  same(await wait(sleep(5).then(() => 1)), 1);
  const error = new Error("rejected");
  await assert.rejects(toPromise(wait(Promise.reject(error))), (thrown) => thrown === error);
  async function* letters() {
    yield* "ab";
  }
  same(toJS(await collect(letters())), ["a", "b"]);
  raises("RuntimeError", () => asyncio.run(wait(Promise.resolve(1))), /threaded/);
});

test("an awaitable has catch and finally", async () => {
  const { later, fail } = coroutines();
  const log = [];
  same(await fail(python.builtins.KeyError()).catch((error) => error.type), "KeyError");
  same([await later(1).finally(() => log.push("finally")), log], [1, ["finally"]]);
  same([py`[]`.catch, py`{"catch": 1}`.catch], [undefined, 1]);
});

test("an error from another thread shows the line that asked for the work", async () => {
  const { fail } = coroutines();
  const broken = py`
    async def broken(): yield 1 / 0
    broken`;
  const ways = [
    async function byThread() {
      await threaded(python.builtins.int)("x");
    },
    async function byAwait() {
      await fail(python.builtins.KeyError());
    },
    async function byLoop() {
      for await (const _ of broken());
    },
  ];
  for (const way of ways) {
    const { stack } = await way().catch((error) => error);
    assert.match(stack, new RegExp(`${way.name} .*concurrency\\.test\\.ts:\\d+`));
    assert.doesNotMatch(stack, /socket|node:net/i);
  }
});

testUnless(
  py`__import__("sys").version_info < (3, 14)`,
  "only Python 3.14 and later have it",
)("a future of an InterpreterPoolExecutor can be awaited", async () => {
  const pool = python.import("concurrent.futures").InterpreterPoolExecutor(1);
  same(await pool.submit(python.import("math").factorial, 5), 120);
  await threaded(pool.shutdown)();
});
