/** Every public operation, with its failing paths, for the checks that repeat them all. */

import { inspect } from "node:util";
import * as api from "../../mod.ts";
import {
  at,
  byRef,
  keep,
  kw,
  live,
  op,
  py,
  python,
  scope,
  share,
  stream,
  threaded,
  toJS,
  toPlain,
  toPromise,
  toPy,
  view,
} from "../../mod.ts";
import { adopt, borrow, capi, pointerOf, withGil } from "../../src/capi/mod.ts";

const zoo = keep(python.module(
  "operations_zoo",
  `
  import asyncio, collections, concurrent.futures, contextlib, dataclasses, datetime, os, re, types
  class Thing:
      def method(self, *args, **kwargs): return args, kwargs
      def __enter__(self): return self
      def __exit__(self, kind, *rest): return kind is KeyError
      async def __aenter__(self): return self
      async def __aexit__(self, *error): pass
      def __matmul__(self, other): return other
      @property
      def broken(self): raise OSError("broken")
  class Leaky:
      def __del__(self): raise OSError("in __del__")
  class Unprintable(Exception):
      def __str__(self): raise OSError("in __str__")
  Pair = collections.namedtuple("Pair", "a b")
  Record = dataclasses.make_dataclass("Record", ["a"])
  def use_javascript(array, entries, members, Date, fail, take):
      import dlpython
      array.sort(); array[:1] = [1000, 2000]; array.pop(0); members.add(1000)
      entries.get("z", 7), dict(entries), Date.now(), dlpython.js.Math.PI
      take(apply, dlpython.to_js({"a": [1000]}))
      try: fail()
      except dlpython.JSError as error: error.code, error.__cause__
  def apply(f, *args, **kwargs): return f(*args, **kwargs)
  def throw(error): raise error
  def chained():
      try: 1 / 0
      except Exception as error: raise ValueError("outer") from error
  def numbers():
      yield [1]
      yield 2
      raise OSError("ended")
  async def later(value): return await value if hasattr(value, "__await__") else value
  async def stream():
      yield [1]
      yield 2
  def talk(): return [(yield 1000)]
  def match(): return re.match("(?P<word>a+)", "aa")
  def plain_values():
      return [collections.deque([datetime.timedelta(1)]), types.SimpleNamespace(a=range(2))]
  def odd_values():
      when = datetime.datetime(2020, 1, 1)
      return [Pair(1, [2]), Record({3}), os.stat_result(range(10)), when, b"b", bytearray(1),
              {(1,): 2}, 10**30, "é" * 99, "a" * 99, collections.OrderedDict(a=1j)]
`,
));
const Point = keep(
  python.structSequence({ name: "Point", fields: ["x", "y", "note"], visible: 2 }),
);

/** Runs a body that must throw an error of this name. Any other error is passed on. */
function fails(name, body) {
  try {
    body();
  } catch (error) {
    if ((error.type ?? error.name) === name) return error;
    throw error;
  }
  throw new Error(`expected a ${name}`);
}

async function rejects(name, promise) {
  const outcome = await promise.then(() => () => {}, (error) => () => {
    throw error;
  });
  fails(name, outcome);
}

const thrower = () => {
  throw new RangeError("from JavaScript");
};
const jsValues = () => [
  1.5,
  2 ** 40,
  10n ** 30n,
  "é😀",
  "a".repeat(99),
  new Date(0),
  new Uint8Array(2),
  new Float64Array(2),
  { a: [null] },
  new Map([[[1], new Set([new Set([2])])]]),
];

export const operations = {
  calls() {
    const thing = new zoo.Thing();
    thing.method();
    thing.method(1000, "text");
    [thing.method("text"), thing.method("text", 1000), thing.method("text", kw({ a: 1000 }))];
    fails("TypeError", () => zoo.throw("text"));
    fails("ConversionError", () => thing.method(new Array(200).fill([thing, Symbol()])));
    thing.method(1000, [2], thing, kw({ a: { b: 1000 } }));
    byRef(thing).method(1)[0][0];
    fails("TypeError", () => zoo.throw());
    fails("ConversionError", () => thing.method([thing], kw({ a: [thing, Symbol()] })));
  },
  attributes() {
    const thing = zoo.Thing();
    thing.a = [1000];
    [
      "a" in thing,
      "b" in thing,
      "b" in toPy(new Set(["b"])),
      thing.a,
      thing.b,
      thing.length,
      thing.then,
      thing instanceof zoo.Thing,
    ];
    delete thing.a;
    fails("OSError", () => thing.broken);
    fails("AttributeError", () => delete thing.a);
  },
  items() {
    const [list, dict] = [toPy([1000, 2000]), toPy(new Map([[1, null]]))];
    list["1:"] = [3000];
    dict[2] = dict.name = list[0];
    [list[9], list["::-1"], dict[1], dict.missing, dict.length];
    [dict[0.5] = 1000, dict[0.5], dict[true], dict["10:30"], toPy([1000]).toString(2)];
    delete dict.name;
    fails("IndexError", () => list[9] = 1);
    fails("TypeError", () => dict.keys = 1);
  },
  "named items"() {
    const [dict, match, list] = [toPy({}), zoo.match(), toPy([[1000], 2000])];
    dict[at(1000, [2])] = [match.word, match.missing];
    [dict[at(1000, [2])], at(1000) in dict, delete dict[at(1000, [2])]];
    [list.map((item) => item), list.includes(2000), list.flat(), { ...list }, { ...toPy([]) }];
    fails("KeyError", () => dict[at(1000)]);
    fails("TypeError", () => match.word = 1000);
  },
  "plain data"() {
    [toPlain({ values: zoo.plain_values() }), JSON.stringify(zoo.plain_values())];
    toPlain(zoo.odd_values(), {
      convert: (value) => [op.type(value).__mro__.length],
      naive: "utc",
    });
    fails("ConversionError", () => toPlain([zoo.numbers()]));
  },
  generators() {
    const [sent, thrown] = [zoo.talk()[Symbol.iterator](), zoo.talk()[Symbol.iterator]()];
    [sent.next(1000), sent.next([1000]), thrown.next()];
    fails("RangeError", () => thrown.throw(new RangeError()));
  },
  iteration() {
    const [_] = zoo.numbers();
    [...toPy([[1], "a"])];
    fails("OSError", () => [...zoo.numbers()]);
  },
  operators() {
    for (const name of ["add", "iadd", "pow", "divmod", "lt", "is"]) op[name](1000, 3);
    for (const name of ["neg", "repr", "str", "hash", "truthy", "type"]) op[name](1000);
    const [thing, dict] = [zoo.Thing(), toPy({})];
    op.setItem(dict, [1, 2], op.matmul(thing, [1]));
    [op.contains(dict, [1, 2]), op.getItem(dict, [1, 2]), op.len(dict), op.delItem(dict, [1, 2])];
    op.setAttr(thing, "a", 1000);
    [
      op.hasAttr(thing, "a"),
      op.hasAttr(thing, "b"),
      op.getAttr(thing, "a"),
      op.delAttr(thing, "a"),
    ];
    [
      op.isInstance(thing, [zoo.Thing]),
      op.isSubclass(zoo.Thing, zoo.Leaky),
      op.dir(python.slice()),
    ];
    fails("TypeError", () => op.sub(thing, [1]));
    fails("KeyError", () => op.getItem(dict, "a"));
  },
  protocols() {
    const list = toPy([1000, new Set([2])]);
    [String(list), list.toString(), JSON.stringify(list), Number(python.float(1)), inspect(list)];
    fails("TypeError", () => Number(list));
    list[Symbol.dispose]();
    fails("ReleasedError", () => list.length);
  },
  "conversions in"() {
    toPy(jsValues());
    toPy(new Array(300).fill(0.5).concat([[1], { a: "text", gap: new Set([1]) }, 1n]));
    [toPy([Symbol()], { convert: () => [1] }), python.tuple([1000]), python.slice(1000)];
    fails("ConversionError", () => toPy([[1000], new Map([[1, [2]], [true, 3]])]));
    fails("ConversionError", () => toPy(new Set([{}])));
    fails(
      "RangeError",
      () => toPy([[1000], Object.defineProperty({}, "a", { get: thrower, enumerable: true })]),
    );
  },
  "conversions out"() {
    toJS(zoo.odd_values(), { convert: op.str });
    const plain = toPy([{ a: 1000 }, ["b"]]);
    [
      toJS(plain),
      toJS(plain, { depth: 1, dicts: "map" }),
      api.asList(plain),
      api.asInt(byRef(1000)),
    ];
    fails("ConversionError", () => api.asString(plain));
    fails("ConversionError", () => toJS(py`[{float("nan"): 1, float("nan"): 2}]`));
    fails("RangeError", () => toJS(py`[1j]`, { convert: thrower }));
  },
  errors() {
    const error = fails("ValueError", () => zoo.chained());
    [error.stack, error.traceback, error.cause?.message, error.errors, error.matches("Exception")];
    fails("Unprintable", () => zoo.throw(zoo.Unprintable()));
  },
  callbacks() {
    zoo.apply((...args) => args, 1000, [1], kw({ a: "b" }));
    zoo.apply(() => zoo.apply(() => 1000));
    fails("RangeError", () => zoo.apply(thrower));
    fails("ValueError", () => zoo.apply(() => zoo.chained()));
    fails("ConversionError", () => zoo.apply(() => Symbol()));
  },
  "live collections, statics and globals"() {
    zoo.use_javascript(live([3, 1, 2]), live(new Map([["a", 1]])), live(new Set([1])), Date, () => {
      throw Object.assign(new Error("outer", { cause: new Error("inner") }), { code: 1000 });
    }, (...args) => args.length);
  },
  "live objects"() {
    const object = live(new Map([["a", [1]]]));
    py`o = ${object}; o["b"] = o.size; len(o), list(o), o["a"], o.has("a"), "a" in o, repr(o)`;
    fails("KeyError", () => op.getItem(object, "c"));
    py`o = ${object}; o[1, 2] = 1000; del o[1, 2]; 1000 in ${live([1000])}`;
    zoo.apply(python.builtins.repr, new RangeError("passed"));
  },
  definitions() {
    python.function((a) => a, { name: "f", doc: "d" })(1000);
    python.class("Kind", [zoo.Thing], { method: () => 1, value: 1000 })().method();
    fails("TypeError", () => python.class("Kind", [1], {}));
  },
  signatures() {
    python.function((a) => a, { signature: "a, *b, c=1000" })(1000);
    fails("SyntaxError", () => python.function(thrower, { signature: "a b" }));
  },
  source() {
    [python.eval("a + 1000", { a: 1 }), python.exec("def f(): pass", {}), py`${[1]} + [1000]`];
    fails("SyntaxError", () => python.eval("1 +"));
    fails("NameError", () => py`a = 1; missing`);
  },
  modules() {
    [python.import("os.path"), python.builtins, python.info, python.stats()];
    python.reload(python.module("operations_made", "a = 1000"));
    python.module("operations_made", { a: [1000] });
    fails("ModuleNotFoundError", () => python.import("operations_missing"));
  },
  with() {
    python.with(zoo.Thing(), (thing) => thing);
    python.with(zoo.Thing(), () => op.getItem({}, "suppressed"));
    fails("RangeError", () => python.with(zoo.Thing(), thrower));
  },
  hooks() {
    using _ = python.redirect({ stdout() {} });
    using __ = python.onUnraisable(() => {});
    py`print(1000)`;
    zoo.Leaky()[Symbol.dispose]();
  },
  buffers() {
    using seen = view(py`bytearray(8)`);
    [share(seen.data), share(new Float64Array(2))[0]];
    fails("TypeError", () => view(toPy([])));
    fails("ConversionError", () => view(py`memoryview(bytes(9))[1:].cast("d")`));
  },
  "struct sequences"() {
    toJS(Point.create([1000, [2]], { note: "n" }));
    fails("TypeError", () => Point.create({ x: 1000 }));
    fails("ConversionError", () => Point.create([1000, Symbol()]));
  },
  "struct sequence types"() {
    python.structSequence({ name: "Made", fields: ["a", { name: "b", doc: "d" }] }).create([
      1000,
      2,
    ]);
    fails("TypeError", () => python.structSequence({ name: "Made", fields: ["a", "a"] }));
  },
  "the raw API"() {
    withGil(() => {
      const args = adopt(capi.Py_BuildValue("(s[d])", "é", 1.5));
      capi.PyArg_ParseTuple(pointerOf(args), "esO", "latin-1") ?? adopt(null);
      borrow(pointerOf(adopt(capi.PyObject_CallMethod(pointerOf(args), "count", "i", 1000))));
      fails(
        "AttributeError",
        () => adopt(capi.PyObject_CallMethod(pointerOf(args), "no", "i", 1000)),
      );
    });
  },
};

export const asyncOperations = {
  async threaded() {
    await threaded(zoo.apply)((value) => value, [1000]);
    await rejects("ValueError", threaded(zoo.chained)());
    await rejects("ConversionError", threaded(zoo.apply)(Symbol()));
  },
  async coroutines() {
    await zoo.later([1000]);
    await zoo.later(Promise.resolve([1000]));
    await rejects("RangeError", toPromise(zoo.later(Promise.resolve().then(thrower))));
    await python.with(zoo.Thing(), async (thing) => await thing);
    for await (const _ of zoo.stream());
    for await (const _ of zoo.stream()) break;
    const future = zoo.concurrent.futures.Future();
    future.set_result([1000]);
    await future;
  },
  async streams() {
    await rejects("OSError", Array.fromAsync(stream(zoo.numbers(), { buffer: 1 })));
    for await (const _ of stream(zoo.numbers())) break;
    await using thread = python.thread();
    await threaded(zoo.apply, { thread })((value) => value, [1000]);
    await Array.fromAsync(stream(toPy([[1000]]), { thread }));
    await rejects("AbortError", stream(zoo.numbers(), { signal: AbortSignal.abort() }).next());
  },
  async contexts() {
    const bodies = [0, 1].map(() =>
      python.with(zoo.Thing(), () => threaded(zoo.apply)(() => 1000))
    );
    await Promise.all(bodies);
  },
  async aborts() {
    const controller = new AbortController();
    const [{ signal }, gate] = [controller, py`__import__("threading").Event()`];
    const waits = [toPromise(zoo.asyncio.sleep(60), { signal }), threaded(gate.wait, { signal })()];
    controller.abort();
    await Promise.all(waits.map((wait) => rejects("AbortError", wait)));
    gate.set();
  },
};

export const inScope = (operation) => scope(() => void operation());
