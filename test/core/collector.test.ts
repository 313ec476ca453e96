import { AsyncLocalStorage } from "node:async_hooks";
import { at, kw, live, py, python, threaded, toJS } from "../../mod.ts";
import { stepFrom } from "../../src/reference/pressure.ts";
import { assert, collectUntil, cycleTest, same, test, testUnless } from "../support/harness.ts";

const kinds = () =>
  python.module(
    "cycle_kinds",
    `
    import weakref
    alive, events = weakref.WeakSet(), []
    class Thing:
        def __init__(self): alive.add(self)
    class Logged(Thing):
        def __del__(self): self.note()
        def note(self): events.append(self.name)
    class Closing(Thing):
        def __del__(self): events.append(self.on_close())
    class Secretive(type):
        __name__ = __dict__ = __mro__ = property(lambda kind: 1 / 0)
    class Hidden(Thing, metaclass=Secretive): pass
    def hide(thing, call): thing.hidden = Hidden(); thing.hidden.call = call; alive.remove(thing.hidden)
    def count(): return len(alive)`,
  );

const CYCLES = {
  cache({ Thing }) {
    const thing = Thing();
    const fib = python.import("functools").cache((n) =>
      n < 2 && thing ? n : fib(n - 1) + fib(n - 2)
    );
    return () => fib(20) === 6765;
  },
  parser({ Thing }) {
    const [thing, parser] = [Thing(), python.import("xml.parsers.expat").ParserCreate()];
    let line;
    parser.StartElementHandler = () => void (line = thing && parser.CurrentLineNumber);
    return () => (parser.Parse("<a>"), line === 1);
  },
  defaultdict({ Thing }) {
    const counts = python.import("collections").defaultdict(() => 0);
    counts.thing = Thing();
    return () => counts[at("other")] === 0;
  },
  class({ Thing }) {
    const Kind = python.class("Kind", [Thing], { twin: () => Kind(), one: () => instance && 1 });
    const instance = Kind();
    return () => instance.twin().one() === 1;
  },
  "live object"({ Thing }) {
    const state = { thing: Thing(), count: 1 };
    state.thing.state = live(state);
    return () => py`${state.thing}.state.count` === 1;
  },
  "an error"({ Thing }) {
    const thing = Thing();
    thing.error = Object.assign(new Error("kept"), { thing });
    return () => thing.error.message === "kept";
  },
  "a task that has ended"({ Thing }) {
    const thing = Thing();
    py`
      import asyncio
      async def work(thing, call): thing.task = asyncio.current_task(); return call
      asyncio.run(work(${thing}, ${() => thing && 1}))`;
    return () => thing.task.result()() === 1;
  },
  "a cycle of Python's own too"({ Thing }) {
    const thing = Thing();
    thing.self = [thing, { call: () => thing }];
    return () => thing.self[1].call().self.length === 2;
  },
  "a class whose metaclass raises when it is looked at"({ Thing, hide }) {
    const thing = Thing();
    hide(thing, () => thing && 1);
    return () => py`${thing}.hidden.call()` === 1;
  },
  "a finalizer that needs no JavaScript"({ Logged }) {
    const thing = Logged();
    Object.assign(thing, { name: "logged", call: () => thing.name });
    return () => thing.call() === "logged";
  },
};

const keepsClasses = testUnless(
  py`"t" in getattr(__import__("sys"), "abiflags", "")`,
  "free-threaded Python does not count the references to a class",
);

for (const [name, make] of Object.entries(CYCLES)) {
  (name === "class" ? keepsClasses : cycleTest)(
    `a cycle through both heaps works while it is held, and then goes: ${name}`,
    async () => {
      const module = kinds();
      const held = [make(module)];
      for (let i = 0; i < 20; i++) make(module);
      await collectUntil(() => module.count() === 1);
      same([module.count(), held[0]()], [1, true]);
      held.pop();
      await collectUntil(() => module.count() === 0);
      same(module.count(), 0);
    },
  );
}

cycleTest("a cycle through a promise goes within the job that made it", () => {
  const module = kinds();
  const make = (thing) => void (thing.later = Promise.resolve({ thing }));
  for (let i = 0; i < 50; i++) make(module.Thing());
  python.collect();
  assert.ok(module.count() < 10);
});

cycleTest("a cycle through a request's store goes", async () => {
  const [module, requests] = [kinds(), new AsyncLocalStorage()];
  const keepContext = threaded(
    py`lambda thing: setattr(thing, "context", __import__("contextvars").copy_context())`,
  );
  for (let i = 0; i < 5; i++) {
    await requests.run(module.Thing(), () => keepContext(requests.getStore()));
  }
  await collectUntil(() => module.count() === 0);
  same(module.count(), 0);
});

test("what a finalizer could call is never taken from it", async () => {
  const module = kinds();
  const weak = (() => {
    const thing = module.Closing();
    thing.on_close = () => thing && "closed";
    thing.release = () => thing[Symbol.dispose]();
    return python.import("weakref").ref(thing);
  })();
  for (let i = 0; i < 3; i++) python.collect();
  same(py`${weak}().on_close()`, "closed");
  py`${weak}().release()`;
  await collectUntil(() => module.events.length > 0);
  same(toJS(module.events), ["closed"]);
});

cycleTest("cycles that pile up are collected unasked, within one synchronous loop", () => {
  const module = kinds();
  let most = 0;
  for (let i = 0; i < 3000; i++) {
    CYCLES["a cycle of Python's own too"](module);
    most = Math.max(most, module.count());
  }
  assert.ok(most < 2000, `${most} at once`);
});

cycleTest("a function that Python holds weakly lives as long as JavaScript holds it", async () => {
  const { WeakSet, ref } = python.import("weakref");
  const listeners = WeakSet();
  const held = [
    () => "now",
    () => "on a thread",
    () => "later",
    new class {
      name = "object";
    }(),
  ];
  listeners.add(held[0]);
  await threaded(listeners.add)(held[1]);
  const list = py`[${held[2]}]`;
  py`${listeners}.add(${list}.pop())`;
  const weakObject = ref(held[3]);
  listeners.add(() => "dropped");
  await collectUntil(() => listeners.length === 3);
  same(toJS(py`sorted(f() for f in ${listeners})`), ["later", "now", "on a thread"]);
  same([weakObject().name, listeners.__contains__(held[0])], ["object", true]);
  held.length = 0;
  await collectUntil(() => listeners.length === 0 && !weakObject());
  same([listeners.length, weakObject()], [0, null]);
});

test("a function that Python drops is let go at once", () => {
  const before = python.stats().jsRefs;
  const { id } = python.builtins;
  python.builtins.sorted([2, 1], kw({ key: (n) => n }));
  for (let i = 0; i < 1000; i++) id(() => i);
  same(python.stats().jsRefs, before);
});

test("the step between collections heeds a container's limit", () => {
  const step = (floor, limit) => stepFrom(floor * 2 ** 20, limit * 2 ** 20) / 2 ** 20;
  same([step(100, Infinity), step(2000, Infinity), step(100, 190), step(200, 190)], [
    128,
    500,
    30,
    8,
  ]);
});
