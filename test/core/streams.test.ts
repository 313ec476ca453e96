import { byRef, isPyObject, py, python, scope, stream, threaded, toJS } from "../../mod.ts";
import { assert, eventually, raises, same, sqliteTest, test, throws } from "../support/harness.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const sources = () =>
  python.module(
    "sources",
    `
    import contextvars, threading
    log, threads, started = [], set(), threading.Event()
    variable = contextvars.ContextVar("variable")
    def note(event): log.append(event); threads.add(threading.current_thread())
    def count(limit=10 ** 9, fail=False):
        token = variable.set(0)
        try:
            for n in range(limit): note(n); yield n
            if fail: raise OSError("ended")
            return "result"
        finally: variable.reset(token); note("closed")
    def spin():
        try:
            yield 0
            started.set()
            while True: pass
        finally: note("closed")
    def messy():
        try: yield 0
        finally: raise OSError("in finally")
    def ours(): return sum(thread.name == "dlpython-thread" for thread in threading.enumerate())`,
  );

async function ended({ log, threads, ours }, expected) {
  await eventually(() => ours() === 0);
  same([toJS(log), threads.length, ours()], [expected, 1, 0]);
}

test("a stream steps on one thread and in one context, and reads nothing ahead", async () => {
  const made = sources();
  for await (const n of stream(made.count())) {
    await sleep(5);
    same(made.log[-1], n);
    if (n === 2) break;
  }
  same([toJS(made.log), made.ours()], [[0, 1, 2, "closed"], 0]);
  await ended(made, [0, 1, 2, "closed"]);
  same(py`__import__("threading").current_thread() in ${made.threads}`, false);
});

test("a stream reads ahead by its buffer, and gives its items before its error", async () => {
  const made = sources();
  const items = stream(made.count(5, true), { buffer: 2 });
  await items.next();
  await eventually(() => made.log.length === 3);
  await sleep(10);
  same(toJS(made.log), [0, 1, 2]);
  const rest = [];
  await assert.rejects(async () => {
    for await (const n of items) rest.push(n);
  }, { type: "OSError" });
  same([rest, await items.next()], [[1, 2, 3, 4], { done: true, value: undefined }]);
  await ended(made, [0, 1, 2, 3, 4, "closed"]);
});

test("a stream takes any iterable, and ReadableStream takes a stream", async () => {
  const file = python.import("io").StringIO("a\nb\n");
  for await (const _ of stream(file)) break;
  same([file.closed, await Array.fromAsync(scope(() => stream(py`range(2)`)))], [false, [0, 1]]);
  assert.ok(isPyObject((await Array.fromAsync(stream(byRef([1]))))[0]));
  const made = sources();
  const early = stream(made.count(1));
  same(await Promise.all([early.next(), early.next(), early.next()]), [
    { done: false, value: 0 },
    { done: true, value: "result" },
    { done: true, value: undefined },
  ]);
  const other = sources();
  const reader = ReadableStream.from(stream(other.count())).getReader();
  same((await reader.read()).value, 0);
  await reader.cancel();
  same(other.log[-1], "closed");
});

test("an abort rejects at once, and closes the generator within a step or between two", async () => {
  for (const isMidStep of [true, false]) {
    const made = sources();
    const controller = new AbortController();
    const items = stream(made.spin(), { signal: controller.signal });
    await items.next();
    const step = isMidStep && items.next();
    if (isMidStep) await threaded(made.started.wait)(60);
    controller.abort("enough");
    await assert.rejects(step || items.next(), (reason) => reason === "enough");
    await ended(made, ["closed"]);
  }
});

test("an abort is heard after an item that had already come, and while a break waits", async () => {
  const controller = new AbortController();
  const endless = stream(py`__import__("itertools").count()`, {
    signal: controller.signal,
    buffer: 3,
  });
  await endless.next();
  await sleep(20);
  const second = endless.next();
  controller.abort();
  await assert.rejects(second.then(() => endless.next()), { name: "AbortError" });

  const module = sources();
  const leaving = new AbortController();
  for await (const _ of stream(module.spin(), { buffer: 1, signal: leaving.signal })) {
    await threaded(module.started.wait)();
    setTimeout(() => leaving.abort(), 10);
    break;
  }
  await ended(module, ["closed"]);
});

test("a thread's locals are destroyed while the event loop goes on", async () => {
  const said = [];
  const { keep } = python.module(
    "farewell",
    `
    import threading, time
    local = threading.local()
    class Last:
        def __del__(self): time.sleep(0.05); self.say("gone")
    def keep(say): local.last = Last(); local.last.say = say`,
  );
  {
    await using thread = python.thread();
    await threaded(keep, { thread })((word) => void said.push(word));
  }
  same(said, ["gone"]);
});

test("disposal and the collector close a generator too, and its error is heard", async () => {
  const [disposed, dropped] = [sources(), sources()];
  {
    await using items = stream(disposed.count());
    await items.next();
  }
  await ended(disposed, [0, "closed"]);
  const { signal } = new AbortController();
  await stream(dropped.count(), { signal }).next();
  await ended(dropped, [0, "closed"]);
  await assert.rejects(async () => {
    for await (const _ of stream(dropped.messy())) break;
  }, /in finally/);
  same(signal.aborted, false);
});

test("what is not iterable, and a wrong option, are refused at once", () => {
  const { count, ours } = sources();
  throws(TypeError, () => stream([1]), /Python iterable/);
  throws(TypeError, () => stream(py`object()`), /object is not one/);
  throws(TypeError, () => stream(count), /Call it first/);
  throws(
    TypeError,
    () =>
      stream(py`(n async for n in type("A", (), {"__aiter__": lambda s: s, "__anext__": 0})())`),
    /for await/,
  );
  for (const options of [{ buffer: -1 }, { thread: {} }, { signal: 1 }, { bufer: 1 }]) {
    throws(TypeError, () => stream(count(), options), /option/);
  }
  same(ours(), 0);
});

test("a stream ends though every thread of the pool is waiting for it", async () => {
  const queue = python.import("queue").Queue();
  const consumers = Array.from({ length: 70 }, () => threaded(queue.get)());
  for (const item of await Array.fromAsync(stream(py`range(70)`))) queue.put(item);
  same(new Set(await Promise.all(consumers)).size, 70);
});

test("1,000 streams at once all advance", async () => {
  const { count, ours } = sources();
  const all = Array.from({ length: 1000 }, () => stream(count(2)));
  for (const expected of [0, 1, "result"]) {
    same(
      new Set(await Promise.all(all.map(async (one) => (await one.next()).value))),
      new Set([expected]),
    );
  }
  same(ours(), 0);
});

sqliteTest(
  "a thread keeps its objects, locals and context, and runs its calls in order",
  async () => {
    const { variable, ours } = sources();
    const local = python.import("threading").local();
    {
      await using thread = python.thread();
      const on = (fn) => threaded(fn, { thread });
      const db = await on(python.import("sqlite3").connect)(":memory:");
      const run = on(py`lambda sql, *values: ${db}.execute(sql, values).fetchone()`);
      run("create table t (n)");
      const busy = Array.from({ length: 50 }, () => threaded(python.import("time").sleep)(0.002));
      await Promise.all([
        ...busy,
        ...Array.from({ length: 1000 }, (_, n) => run("insert into t values (?)", n)),
      ]);
      same(toJS(await run("select count(*) from t where n = rowid - 1")), [1000]);
      const rows = stream(await on(db.execute)("select n from t limit 2"), { thread });
      same((await Array.fromAsync(rows)).map((row) => row[0]), [0, 1]);
      on(python.builtins.setattr)(local, "value", 1);
      on(variable.set)(2);
      same([await on(python.builtins.getattr)(local, "value"), await on(variable.get)()], [1, 2]);
      raises("ProgrammingError", () => db.execute("select 1"));
      on(db.close)();
    }
    same(ours(), 0);
  },
);

test("an abort ends one call of a thread, and disposal lets the rest finish", async () => {
  const made = sources();
  const thread = python.thread();
  const controller = new AbortController();
  const options = { thread, signal: controller.signal };
  const aborted = [
    threaded(python.builtins.list, options)(made.spin()),
    threaded(made.note, options)("never"),
  ];
  const later = threaded(made.note, { thread })("later");
  const open = stream(made.count(), { thread });
  const first = open.next();
  await threaded(made.started.wait)(60);
  controller.abort();
  for (const call of aborted) await assert.rejects(call, { name: "AbortError" });
  await thread[Symbol.asyncDispose]();
  same([await later, (await first).value], [null, 0]);
  await assert.rejects(threaded(made.note, { thread })(1), /disposed/);
  await assert.rejects(open.next(), /disposed/);
  await ended(made, ["closed", "later", 0, "closed"]);
});

test("aborts at any moment never strike the thread's next call", async () => {
  await using thread = python.thread();
  const work = py`lambda n: sum(1 for _ in range(n))`;
  for (let round = 0; round < 300; round++) {
    const controller = new AbortController();
    const doomed = threaded(work, { thread, signal: controller.signal })(round * 20).catch(
      () => {},
    );
    const next = threaded(work, { thread })(200);
    for (const end = performance.now() + round % 10 / 20; performance.now() < end;);
    controller.abort();
    same((await Promise.all([doomed, next]))[1], 200);
  }
});

test("a template with a top-level await gives an awaitable", async () => {
  const asyncio = python.import("asyncio");
  same(await py`await ${asyncio}.sleep(0, 1) + await ${Promise.resolve(2)}`, 3);
  const total = py`
    async def numbers(): yield 1; yield 2
    async with ${asyncio}.Lock():
        total = sum([n async for n in numbers()])
    total`;
  same([await total, await py`x = await ${asyncio}.sleep(0, 1)`], [3, null]);
  await assert.rejects(async () => await py`await 1`, { type: "TypeError" });
});

test("an async generator gets what is sent and thrown", async () => {
  const talk = py`
    async def talk():
        try: yield (yield "first")
        except Exception as error: yield str(error)
    talk()`[Symbol.asyncIterator]();
  const steps = [
    await talk.next(),
    await talk.next("sent"),
    await talk.throw(new Error("no")),
    await talk.next(),
  ];
  same(steps.map(({ value }) => value), ["first", "sent", "Error: no", undefined]);
});

test("what a thread has read ahead is still given after its disposal", async () => {
  const thread = python.thread();
  const source = py`import time; (time.sleep(0.005) or n for n in range(9))`;
  const items = stream(source, { buffer: 3, thread });
  const seen = [(await items.next()).value];
  await thread[Symbol.asyncDispose]();
  await assert.rejects(async () => {
    for await (const n of items) seen.push(n);
  }, /disposed/);
  same(seen.slice(0, 4), [0, 1, 2, 3]);
});
