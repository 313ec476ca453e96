import { inspect } from "node:util";
import * as api from "../../mod.ts";
import { byRef, keep, kw, op, py, python, ReleasedError, scope, toJS, toPy } from "../../mod.ts";
import { assert, caught, collectUntil, rounds, same, test, throws } from "../support/harness.ts";

test("using releases at once, even after method calls", () => {
  const [thing, watcher] = py`
    import weakref
    thing = type("Thing", (), {"method": lambda self: 1})
    [thing, weakref.ref]
  `;
  let weak, escaped;
  {
    using instance = thing();
    weak = watcher(escaped = instance);
    same(instance.method(), 1);
  }
  same(weak(), null);
  escaped[Symbol.dispose]();
  throws(ReleasedError, () => escaped.method);
  throws(ReleasedError, () => op.repr([escaped]));
  same(inspect(escaped), "<released Python object>");
});

test("each holder of a method releases only its own", () => {
  const list = py`[]`;
  const [first, second] = [list.append, list.append];
  first[Symbol.dispose]();
  second(1);
  throws(ReleasedError, () => first(1));
  const explicit = list.append;
  for (const n of [2, 3]) Reflect.apply(explicit, list, [n]);
  same(toJS(list), [1, 2, 3]);
});

test("a loop of method calls holds nothing", () => {
  const math = python.import("math");
  const before = python.stats().pythonRefs;
  for (let i = 0; i < 20_000; i++) math.sqrt(math.fabs(i));
  same(python.stats().pythonRefs, before);
});

test("scope releases all but what is kept or returned", () => {
  let dropped, kept, inner;
  const result = scope(() => {
    dropped = py`[0]`;
    inner = scope(() => (kept = keep(py`[1]`), py`[2]`));
    same(inner[0], 2);
    return { list: [py`[3]`] };
  });
  same([kept[0], result.list[0][0]], [1, 3]);
  for (const released of [dropped, inner]) throws(ReleasedError, () => released[0]);
  caught(() => scope(() => (dropped = py`[]`, py`1/0`)));
  throws(ReleasedError, () => dropped.length);
  throws(TypeError, () => scope(async () => await assert.fail("ran")), /synchronous/);
  throws(TypeError, () => scope(() => Promise.resolve()), /synchronous/);
});

test("the garbage collector releases the rest", async () => {
  const alive = python.import("weakref").WeakSet();
  const Thing = py`type("Thing", (), {})`;
  (() => {
    for (let i = 0; i < 5000; i++) alive.add(Thing());
  })();
  same(alive.length, 5000);
  await collectUntil(() => alive.length === 0);
  same(alive.length, 0);
});

test("10,000 rounds of every operation leave a sentinel's count as it was", () => {
  const s = py`
    class Sentinel:
        def method(self, *a, **k): return self
        def fail(self, *a): raise ValueError(self)
        def __add__(self, other): return self
        def __getitem__(self, key): return self
        def __iter__(self): yield self; yield self
        def __enter__(self): return self
        def __exit__(self, *a): pass
    Sentinel()
  `;
  const count = () => (python.collect(), py`__import__("sys").getrefcount(${s})`);
  const failing = [
    () => s.fail(s),
    () => s.method(s, [s, Symbol()]),
    () => s.method(s, kw({ a: s, b: Symbol() })),
    () => toPy(new Map([[[s], s], [[s], s]])),
    () => toJS(py`{"a": ${s}, "b": {float("nan"), float("nan")}}`),
    () => op.sub(s, s),
    () => s[0] = s,
    () => api.asInt(s),
    () => python.with(s, () => s.fail()),
  ];
  const round = () => {
    s.method(s, { s }, new Set([s]), kw({ s }));
    s.x = [s];
    assert.ok("x" in s && s.x && s["1:, 2"] && op.is(s.missing, s));
    delete s.x;
    const [first] = s;
    toJS(toPy([first, ...s, new Map([[s, s]])]), { convert: (o) => o });
    op.add(byRef(s), python.tuple([s, python.slice(s)]));
    python.with(s, String);
    JSON.stringify(py`x = [${s}]; x`);
    for (const body of failing) caught(body).exception?.[Symbol.dispose]();
  };
  const before = count();
  for (let i = 0; i < rounds(10_000); i++) scope(round);
  same(count(), before);
});

test("a Python thread runs while JavaScript computes and while it idles", async () => {
  const cells = new Int32Array(new SharedArrayBuffer(8));
  using memory = api.share(cells);
  using thread = py`
    import threading, time
    def tick(cells):
        while not cells[1]:
            cells[0] += 1
            time.sleep(0.001)
    thread = threading.Thread(target=tick, args=(${memory},))
    thread.start()
    thread`;
  const deadline = Date.now() + 60_000;
  const isBelow = (goal) => (assert.ok(Date.now() < deadline), Atomics.load(cells, 0) < goal);
  try {
    for (const goal = cells[0] + 3; isBelow(goal););
    for (const goal = cells[0] + 3; isBelow(goal);) {
      await new Promise((done) => setTimeout(done, 20));
    }
  } finally {
    Atomics.store(cells, 1, 1);
    thread.join();
  }
});

test("a scope spares what it returns in a Map or a Set", () => {
  const [map, set] = scope(() => [new Map([[py`(1,)`, py`[2]`]]), new Set([py`[3]`])]);
  same([...[...map][0], ...set].map(String), ["(1,)", "[2]", "[3]"]);
});
