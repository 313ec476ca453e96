// Work belongs to the call that caused it.
import { AsyncLocalStorage } from "node:async_hooks";
import { kw, py, python, stream, threaded, toJS } from "../../mod.ts";
import { assert, collectUntil, same, sqliteTest, test, throws } from "../support/harness.ts";

const als = new AsyncLocalStorage();
const who = () => als.getStore() ?? "no one";
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const asEach = (request) =>
  Promise.all(["a", "b", "c"].map((name) => als.run(name, () => request(name))));

const work = () =>
  python.module(
    "requests_work",
    `
    import asyncio, contextlib, contextvars, queue, sys, threading, time
    user = contextvars.ContextVar("user", default="nobody")
    def call(f): return f()
    async def later(f):
        await asyncio.sleep(0.002)
        return f()
    async def awaiting_as(name, f):
        user.set(name)
        return await f()
    def as_user(name, f):
        user.set(name)
        return f(), user.get()
    async def steps(f):
        for _ in range(2): yield await later(f)
    async def in_background(f, tasks): tasks.append(asyncio.create_task(later(f)))
    async def waiting(event, f):
        await event
        return f()
    def on_own_thread(f):
        results = queue.Queue()
        threading.Thread(target=lambda: results.put(f())).start()
        return results.get()
    def chatter(name, count):
        for _ in range(count): print(name, end="")
    class Recorder:
        def __init__(self, log, name, suppress=False): self.log, self.name, self.suppress = log, name, suppress
        def __enter__(self):
            self.log.append(f"enter {self.name}")
            return threading.get_ident()
        def __exit__(self, kind, *_):
            self.log.append(f"{'undo' if kind else 'exit'} {self.name}")
            return self.suppress
    @contextlib.contextmanager
    def acting_as(name):
        token = user.set(name)
        try: yield
        finally: user.reset(token)
    @contextlib.contextmanager
    def wrapping(manager):
        with manager: yield
    @contextlib.contextmanager
    def stacking(manager):
        with contextlib.ExitStack() as stack: yield stack.enter_context(manager)`,
  );

test("a callback has its caller's stores, however Python schedules it", async () => {
  const { asyncio, call, in_background, later, steps } = work();
  const loop = asyncio.get_event_loop();
  const ways = {
    gather: async () => (await asyncio.gather(later(who), later(who)))[1],
    task: () => asyncio.ensure_future(later(who)),
    toThread: () => asyncio.to_thread(call, who),
    generator: async () => (await Array.fromAsync(steps(who)))[1],
    timer: () => new Promise((done) => void loop.call_later(0.001, () => done(who()))),
    soon: () => new Promise((done) => void loop.call_soon(() => done(who()))),
    safely: () => asyncio.run_coroutine_threadsafe(later(who), loop),
    blocking: () => loop.run_until_complete(later(who)),
    async background() {
      const tasks = py`[]`;
      await in_background(who, tasks);
      return await als.run("another", () => tasks[0]);
    },
    getter: () =>
      threaded(py`lambda o: o.name`)(
        new class {
          get name() {
            return who();
          }
        }(),
      ),
  };
  // A timer of Python's loop does not keep the process alive.
  const alive = setInterval(() => {}, 1000);
  try {
    for (const [name, way] of Object.entries(ways)) {
      same(await asEach(async () => await way()), ["a", "b", "c"], name);
    }
  } finally {
    clearInterval(alive);
  }
});

test("work that no call caused has no store, whoever wakes it or is in a call meanwhile", async () => {
  const { asyncio, on_own_thread, waiting } = work();
  same(await asEach(() => threaded(on_own_thread)(who)), ["no one", "no one", "no one"]);
  const event = asyncio.get_event_loop().create_future();
  const waiter = als.run("waiter", () => asyncio.ensure_future(waiting(event, who)));
  await sleep(5);
  const seen = als.run("waker", () => {
    event.set_result(null);
    return asyncio.get_event_loop().run_until_complete(waiter);
  });
  same(seen, "waiter");
});

test("a call's stores are let go once its work has ended", async () => {
  const stores = [];
  for (const way of [threaded(work().call), work().later]) {
    stores.push(new WeakRef({}));
    await als.run(stores.at(-1).deref(), async () => await way(() => 1));
  }
  await collectUntil(() => stores.every((store) => !store.deref()));
  same(stores.map((store) => store.deref()), [undefined, undefined]);
});

test("a callback shares the context variables of the Python that waits for it", async () => {
  const { as_user, awaiting_as, acting_as, user } = work();
  same(
    await asEach(async (name) =>
      toJS(await threaded(as_user)(name, () => [user.get(), void user.set(`${name}!`)][0]))
    ),
    [["a", "a!"], ["b", "b!"], ["c", "c!"]],
  );
  const handler = async () => {
    await sleep(2);
    const inner = await python.with(acting_as("inner"), () => sleep(1).then(() => user.get()));
    return [user.get(), inner, await threaded(user.get)()].join();
  };
  same(await asEach((name) => awaiting_as(name, handler)), ["a,inner,a", "b,inner,b", "c,inner,c"]);
  same(user.get(), "nobody");
});

test("a capture gets its own body's text, and the rest goes where it would have", async () => {
  const { asyncio, chatter, later, on_own_thread, sys } = work();
  const { write } = sys.stdout;
  let everyones = "";
  using _ = python.redirect({ stdout: (text) => everyones += text });
  const capture = async (body, name = "stdout") => {
    let text = "";
    const result = await python.redirect({ [name]: (part) => text += part }, body);
    return [text, result];
  };
  const results = await asEach((name) =>
    capture(async () => {
      chatter(name, 1);
      await threaded(chatter)(name, 500);
      await asyncio.gather(later(() => chatter(name, 1)));
      sys.stdout.buffer.write(new TextEncoder().encode(name));
      await threaded(on_own_thread)(py`lambda: print("-", end="")`);
      const [inner] = await capture(() => threaded(chatter)("inner", 1));
      await capture(() => chatter(name, 1), "stderr");
      return inner;
    })
  );
  same(results, ["a", "b", "c"].map((name) => [name.repeat(504), "inner"]));
  same(await capture(() => later(() => chatter("coroutine", 1))), ["coroutine", null]);
  same(python.redirect({ stdout() {} }, () => (chatter("x", 1), 7)), 7);
  throws(RangeError, () => python.redirect({ stdout() {} }, () => new Array(-1)));
  const [late] = python.redirect({ stdout() {} }, () => [later(() => chatter("late", 1)).then()]);
  await late;
  same(everyones, "---late");
  _[Symbol.dispose]();
  assert.ok(py`${sys.stdout.write} == ${write}`);
  throws(TypeError, () => python.redirect({}, "body"), /function as its body/);
});

test("a with on a thread has that thread to itself, and its calls go there", async () => {
  const { Recorder, threading } = work();
  await using thread = python.thread();
  const log = py`[]`;
  const note = threaded(log.append);
  const request = (name, suppress) =>
    python.with(Recorder(log, name, suppress), async (ident) => {
      await sleep(3);
      same(await threaded(threading.get_ident)(), ident);
      same(await Array.fromAsync(stream(py`(${threading}.get_ident() for _ in "x")`)), [ident]);
      await python.with(Recorder(log, `${name}2`), () => note(name), { thread });
      if (name !== "b") throw new Error(name);
      return name;
    }, { thread }).catch((error) => `threw ${error.message}`);
  const outcomes = [
    request("a"),
    threaded(log.append, { thread })("outsider"),
    request("b"),
    request("c", true),
  ];
  same(await Promise.all(outcomes), ["threw a", null, "b", undefined]);
  same(
    toJS(log).join(),
    [
      "enter a,enter a2,a,exit a2,undo a",
      "outsider",
      "enter b,enter b2,b,exit b2,exit b",
      "enter c,enter c2,c,exit c2,undo c",
    ].join(),
  );
});

test("a with on a thread: variables, streams from outside, disposal and bad input", async () => {
  const { acting_as, contextlib, later, Recorder, user } = work();
  const thread = python.thread();
  const look = async () => [user.get(), await threaded(user.get)(), await later(user.get)].join();
  same(await asEach((name) => python.with(acting_as(name), look, { thread })), [
    "a,a,a",
    "b,b,b",
    "c,c,c",
  ]);
  const numbers = stream(py`range(5)`, { thread, buffer: 2 });
  const drained = python.with(contextlib.suppress(), () => Array.fromAsync(numbers), { thread });
  same([(await Promise.all([numbers.next(), drained])).flat().slice(1)], [[1, 2, 3, 4]]);
  await assert.rejects(python.with(py`object()`, () => 1, { thread }), /context manager|__enter__/);
  throws(
    TypeError,
    () => python.with(contextlib.AsyncExitStack(), () => 1, { thread }),
    /async manager/,
  );
  throws(
    TypeError,
    () => python.with(contextlib.suppress(), () => 1, { thread: {} }),
    /python\.thread/,
  );
  throws(
    TypeError,
    () => python.with(contextlib.suppress(), () => 1, { threads: 1 }),
    /Unknown option/,
  );
  const log = py`[]`;
  await python.with(Recorder(log, "last"), async () => {
    await thread[Symbol.asyncDispose]();
    await threaded(log.append)("after the disposal");
  }, { thread });
  await thread[Symbol.asyncDispose]();
  same(toJS(log), ["enter last", "after the disposal", "exit last"]);
  await assert.rejects(python.with(contextlib.suppress(), () => 1, { thread }), /disposed/);
});

test("managers that belong to their thread cannot overlap on JavaScript's", async () => {
  const { contextlib, stacking, threading, wrapping } = work();
  const [lock, again] = [threading.Lock(), threading.RLock()];
  const cases = [
    [() => lock, /lock at .*\{ thread \}/],
    [() => wrapping(again), /lock at/],
    [() => stacking(again), /lock at/],
    [() => contextlib.redirect_stderr(null), /sys\.stderr.*python\.redirect/],
  ];
  for (const [manager, message] of cases) {
    const first = python.with(manager(), () => sleep(2));
    throws(Error, () => python.with(manager(), () => assert.fail()), message);
    await first;
    same(python.with(manager(), () => "free again"), "free again");
  }
  const nested = python.with(again, () => sleep(1).then(() => python.with(again, () => sleep(1))));
  await Promise.all([nested, python.with(lock, () => sleep(1))]);
});

sqliteTest(
  "two transactions on one connection: refused without a thread, and right with one",
  async () => {
    await using thread = python.thread();
    const db = python.import("sqlite3").connect(":memory:", kw({ check_same_thread: false }));
    db.execute("create table t (name)");
    const request = (name, options) =>
      python.with(db, async () => {
        await (options ? threaded(db.execute) : db.execute)("insert into t values (?)", [name]);
        await sleep(2);
        if (name === "undone") throw new Error(name);
      }, options).catch(() => {});
    await Promise.all([request("undone", { thread }), request("kept", { thread })]);
    const first = request("undone");
    throws(Error, () => request("refused"), /transaction/);
    await first;
    same(toJS(db.execute("select * from t").fetchall()), [["kept"]]);
    db.close();
  },
);
