// JavaScript's values, as Python code expects them to behave.
import fc from "fast-check";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { runInNewContext } from "node:vm";
import { ConversionError, live, py, python, scope, threaded, toJS, toPy } from "../../mod.ts";
import { assert, eventually, raises, same, test, throws } from "../support/harness.ts";
import { holds } from "../support/values.ts";
import * as lib from "../fixtures/arithmetic.ts";

const since = (minor) => py`__import__("sys").version_info >= (3, ${minor})`;

test("namespaces and objects with protocols arrive live, alone or within data", () => {
  same(py`${Math}.max(1, 2), ${JSON}.stringify(1), ${Intl}.Locale("nb").language`.join(), "2,1,nb");
  same(py`l = ${lib}; l.add(1, 2) + l["add"](3, 4) + dict(l)["ONE"] + ("add" in l)`, 12);
  const many = [...new Array(200).fill({}), Math, {
    *[Symbol.iterator]() {
      yield 5;
    },
  }];
  same(py`m = ${many}; m[-2].abs(-1) + sum(m[-1])`, 6);
  throws(ConversionError, () => toPy([Symbol("odd")]), /Symbol\(odd\)/);
});

test("python.module takes a namespace, an instance or a live object", () => {
  const state = {
    count: 1,
    next() {
      return ++this.count;
    },
  };
  python.module("of_math", Math);
  python.module("of_state", live(state));
  python.module("of_url", new URL("https://example.org/a"));
  const seen = py`
    from of_math import *
    import of_state, of_url
    of_state.count = 4
    [floor(PI), of_state.next(), of_state.count, of_url.pathname, hasattr(of_url, "no")]`;
  same(toJS(seen), [3, 5, 5, "/a", false]);
  for (const name of ["of_math", "of_state", "of_url"]) py`del __import__("sys").modules[${name}]`;
  py`__import__("gc").collect()`;
});

test("a listener that Python adds can be removed, and no holder releases it for another", () => {
  const emitter = new EventEmitter();
  const counts = py`
    import functools
    class Thing:
        def method(self): pass
        @classmethod
        def shared(cls): pass
    thing, items, emitter, counts = Thing(), [], ${emitter}, []
    partial = functools.partial(len)
    for get in (lambda: len, lambda: partial, lambda: thing.method, lambda: Thing.shared, lambda: items.append, lambda: items.__len__):
        emitter.on("x", get())
        for other in (Thing().method, [].append, items.pop): emitter.off("x", other)
        counts.append(emitter.listenerCount("x"))
        emitter.off("x", get())
        counts.append(emitter.listenerCount("x"))
    array = ${live([])}
    array.push(thing)
    counts.append(array.indexOf(thing))
    array.clear()
    counts`;
  same(toJS(counts), [1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0]);

  const [give, held] = [py`f = lambda: 7; lambda take: take(f)`, []];
  give((fn) => void held.push(fn));
  scope(() => give(() => {}));
  give((fn) => void [fn[Symbol.dispose](), fn[Symbol.dispose]()]);
  same(held[0](), 7);
});

test("classes and functions show their static members, in place", () => {
  class Counter {
    static count = 0;
    static next() {
      return ++this.count;
    }
  }
  class Child extends Counter {}
  const seen = py`
    C, Date = ${Counter}, ${Date}
    C.count = 5
    [C.next(), C.count, ${Child}.next(), Date.now() > 0, C.__name__, isinstance(C(), C), isinstance(1, C),
     ${Number}.isInteger(2), ${Array}.from_("ab"), hasattr(C, "missing")]`;
  same(toJS(seen), [6, 6, 7, true, "Counter", true, false, true, ["a", "b"], false]);
  const tagged = Object.assign((self, n) => self.base + n, { tag: "t" });
  const made = python.class("Made", [], { base: 1, plus: tagged });
  same([made().plus(2), py`__import__("functools").wraps(${tagged})(lambda: 0).__name__`], [
    3,
    "anonymous",
  ]);
});

test("a JSError has its error's properties and cause", () => {
  const catching = py`
    def catching(f):
        try: f()
        except Exception as error: return [error]
    lambda f, read: eval(read, {"e": catching(f)[0]})`;
  same(catching(() => readFileSync("/no/such/file"), "e.code"), "ENOENT");
  const rich = () => {
    const cause = new TypeError("inner", { cause: python.builtins.KeyError("k") });
    throw Object.assign(new Error("outer", { cause }), { response: new URL("a:b"), args: 1 });
  };
  const read =
    "[e.__cause__.name, type(e.__cause__.__cause__).__name__, e.response.href, e.args, hasattr(e, 'no')]";
  same(toJS(catching(rich, read)), ["TypeError", "KeyError", "a:b", ["Error: outer"], false]);
  const circular = new Error("itself");
  circular.cause = circular;
  same(
    catching(() => {
      throw circular;
    }, "e.__cause__"),
    null,
  );
  same(catching(() => AbortSignal.abort().throwIfAborted(), "e.code"), 20);
});

/** Runs statements on a Python collection and on a live one, and gives what each saw. */
const onBoth = () =>
  py`
    def attempt(statement, a):
        try: return repr(eval(statement, {"a": a, "op": __import__("operator")}))
        except Exception as error: return type(error).__name__
    lambda kind, proxy, statements: [
        [[attempt(statement, a), repr(sorted(a) if kind is set else kind(a))] for statement in statements]
        for a in (kind(proxy), proxy)
    ]`;

function behavesAs(kind, make, statements) {
  const run = onBoth();
  const small = fc.integer({ min: -5, max: 5 });
  const statement = fc.tuple(fc.constantFrom(...statements), small, small)
    .map(([text, i, j]) => text.replaceAll("I", i).replaceAll("J", j));
  holds([fc.array(small), fc.array(statement, { maxLength: 8 })], (items, steps) =>
    scope(() => {
      const [expected, actual] = toJS(run(python.builtins[kind], live(make(items)), steps));
      same(actual, expected);
    }));
}

test("property: a live Array behaves as a list", () =>
  behavesAs("list", (items) => items.map((n) => n * 3), [
    ..."pop() pop(I) append(I) insert(I,J) remove(I) index(I) count(I) extend([I,J]) extend(a) sort() clear() copy() sort(key=abs,reverse=True)"
      .split(" ").map((call) => `a.${call}`),
    ...[
      "a[I:J]",
      "a[I::J]",
      "list(reversed(a))",
      "a + [I]",
      "a == [I]",
      "I in a",
      "a.reverse() and None or None",
    ],
    ...["op.setitem(a, slice(I, J), [7, 8])", "op.setitem(a, slice(I, None, J), [7])"],
    ...["op.delitem(a, slice(I, J))", "op.delitem(a, slice(None, None, J))", "op.delitem(a, I)"],
  ]));

test("property: a live Map behaves as a dict", () =>
  behavesAs("dict", (items) => new Map(items.entries()), [
    ..."get(I) get(I,7) pop(I) pop(I,7) popitem() setdefault(I,J) update({I:J}) clear() copy()"
      .split(" ").map((call) => `a.${call}`),
    ...["list(a)", "list(a.items())", "list(a.values())", "{**a}", "a.keys() & {I}", "a == {0: I}"],
  ]));

test("property: a live Set behaves as a set", () =>
  behavesAs("set", (items) => new Set(items), [
    ...["a.add(I)", "a.discard(I)", "a.remove(I)", "a.update([I], [J])", "a.isdisjoint([I])"],
    ...["a.difference_update([I], [J])", "a.intersection_update([I, J])"],
    "a.symmetric_difference_update([I, J])",
    ...["sorted(a | {I})", "sorted(a - {I})", "a <= {I, J}", "a == {I}", "len(op.isub(a, {I}))"],
  ]));

test("live collections keep JavaScript's methods and objects, and suit match", () => {
  const rows = [{ n: 2 }, { n: 1 }];
  const [first, second] = rows;
  py`${live(rows)}.sort(key=lambda row: row["n"])`;
  assert.ok(rows[0] === second && rows[1] === first);
  class Cache extends Map {
    get(key) {
      return `own ${key}`;
    }
  }
  const seen = py`
    from collections import abc
    a, m, s = ${live([1, 10, 9])}, ${live(new Map([["k", 1]]))}, ${live(new Set())}
    a.sort(lambda x, y: y - x); a.push(0); m.set("j", 2); s.add((1, 2)); s.add((1, 2))
    a.extend(range(200_000)); del a[4:]
    [a.join(), next(m.keys()), m.has("j"), s.size, ${live(new Cache())}.get("k"), len({a, m, s}),
     isinstance(a, abc.MutableSequence), isinstance(m, abc.MutableMapping), isinstance(s, abc.MutableSet)]`;
  same(toJS(seen), ["10,9,1,0", "k", true, 1, "own k", 3, true, true, true]);
  throws(TypeError, () => py`${live(Object.freeze([]))}.append(1)`);
  if (!since(10)) return;
  const source = "match pair:\n case [[first, *_], {'k': value}]: found.append(first + value)";
  const found = py`[]`;
  python.exec(source, { pair: [live([1, 2]), live(new Map([["k", 2]]))], found });
  same(toJS(found), [3]);
});

test("generators give their return value, and async ones outlast a break", async () => {
  function* returning() {
    yield 1;
    return 42;
  }
  same(
    toJS(py`
    def outer(inner): yield (yield from inner)
    [*outer(${returning}()), *outer(${{ [Symbol.iterator]: returning }})]`),
    [1, 42, 1, 42],
  );
  const log = [];
  async function* letters() {
    try {
      yield "a";
      const sent = yield "b";
      try {
        yield sent;
      } catch (error) {
        yield error.__class__.__name__;
      }
      yield "never";
    } finally {
      log.push("closed");
    }
  }
  const seen = await py`
    g, seen = ${letters()}, []
    async for letter in g: seen.append(letter); break
    seen += [await g.__anext__(), await g.asend("sent"), await g.athrow(KeyError), await g.aclose()]
    seen + [letter async for letter in g]`;
  same([toJS(seen), log], [["a", "b", "sent", "KeyError", null], ["closed"]]);
  await py`async for letter in ${letters}(): break`;
  await eventually(() => log.length === 2);
  same(log, ["closed", "closed"]);
});

test("an iterable with a next() of its own is iterated by its protocol", async () => {
  class Cursor {
    next() {
      return "page";
    }
    *[Symbol.iterator]() {
      yield 1;
      return Symbol();
    }
    async *[Symbol.asyncIterator]() {
      yield 2;
    }
  }
  const seen = await py`
    import asyncio
    cursor = ${new Cursor()}
    step = ${async function* () {
    yield* [3, 4];
  }}().next
    await step(); await asyncio.sleep(0.01)
    [*cursor, *[n async for n in cursor], (await step())["value"]]`;
  same(toJS(seen), [1, 2, 4]);
});

test("live collections find their own keys, and what is not JavaScript's own is not hidden", () => {
  const map = new Map([[1n, "a"], [undefined, "b"], [new Date(0), "c"]]);
  const closable = Object.assign(Promise.resolve(), { close: () => "own" });
  const tagged = Object.defineProperty({ a: 1 }, Symbol.toStringTag, { value: "Data" });
  const seen = py`
    m, foreign = ${live(map)}, ${live(runInNewContext("[10, 9, 1]"))}
    m[1, 2] = "d"
    ["".join(dict(m).values()), m.delete((1, 2)), foreign.pop(0), ${closable}.close(), type(${tagged}).__name__,
     dict(${new Headers({ a: "b" })}), ${live(new Set([1]))}.union([2]) == {1, 2}]`;
  same(toJS(seen), ["abcd", true, 10, "own", "dict", { a: "b" }, true]);
});

test("an async function is a coroutine function, and its promise can be a task", async () => {
  const double = async (n) => await n * 2;
  const signed = python.function(double, { signature: "n: int = 4" });
  const made = python.class("Made", [], {
    twice: (_self, n) => n,
    later: async (_self, n) => await n,
  });
  const seen = await py`
    import asyncio, inspect
    double, signed, made = ${double}, ${signed}, ${made}()
    kinds = [inspect.iscoroutinefunction(f) for f in (double, signed, made.later, made.twice)]
    promise = double(5)
    both = await asyncio.gather(asyncio.create_task(promise), asyncio.create_task(promise))
    [kinds, both, await signed(), await made.later(3), str(inspect.signature(signed))]`;
  same(toJS(seen), [[true, true, true, false], [10, 10], 8, 3, "(n: int = 4)"]);
  assert.ok(py`${double}` === double && py`${double}(1)` instanceof Promise);
});

test("thenables, async disposal and typed arrays work as Python expects", async () => {
  const log = [];
  const resource = { [Symbol.asyncDispose]: async () => log.push(await "disposed") };
  const seen = await py`
    async with ${resource}: value = await ${{ then: (resolve) => resolve(3) }}
    value`;
  same([seen, log], [3, ["disposed"]]);
  const doubles = Float64Array.of(1, 2);
  if (!since(12)) return raises("TypeError", () => py`memoryview(${live(doubles)})`);
  py`memoryview(${live(doubles)})[1] = 5.0`;
  same(doubles[1], 5);
});

test("to_js copies an argument or a result", () => {
  const { to_js } = python.import("dlpython");
  same(to_js(py`{"a": [1, {2}]}`), { a: [1, new Set([2])] });
  py`${(...args) => same(args, [[1], { b: { c: 2 } }])}(${to_js}([1]), b=${to_js}({"c": 2}))`;
  same(toJS(py`[${to_js}((1,))]`), [[1]]);
});

test("the items of Headers and URLSearchParams are their entries", () => {
  const [url, headers] = [new URL("file:///?size=10&sort=up&q=1"), new Headers({ old: "1" })];
  same(toJS(py`dict(${url.searchParams})`), { size: "10", sort: "up", q: "1" });
  py`${url.searchParams}["q"] = "2"; ${headers}["accept"] = "x"; del ${headers}["old"]`;
  same([url.search, [...headers]], ["?size=10&sort=up&q=2", [["accept", "x"]]]);
  raises("KeyError", () => py`${headers}["get"]`);
  raises("KeyError", () => py`del ${headers}["old"]`);
});

test("the web's constructors get Python's bytes, lists and dicts as data", async () => {
  const seen = await py`
    from dlpython import js
    request = js.Request("http://127.0.0.1/", method="POST", body=b"a", headers={"x": "1"})
    bodies = request, js.Response(memoryview(b"b")), js.Blob([b"c", "d"])
    query = js.URLSearchParams({"q": __import__("datetime").date(2024, 1, 2)})
    [*[await body.text() for body in bodies], request.headers["x"], str(query)]`;
  same(toJS(seen), ["a", "b", "cd", "1", "q=2024-01-02"]);
});

test("what Python writes to process.env is there for JavaScript", () => {
  const seen = py`
    from dlpython import js
    js.process.env["DLPYTHON_TEST"] = "1"
    dict(js.process.env)["DLPYTHON_TEST"]`;
  same([process.env.DLPYTHON_TEST, seen], ["1", "1"]);
  delete process.env.DLPYTHON_TEST;
});

test("a JSError is an instance of its JavaScript class", () => {
  class NotFound extends Error {}
  const kinds = [NotFound, Error, TypeError];
  same(toJS(py`[isinstance(${new NotFound()}, kind) for kind in ${kinds}]`), [true, true, false]);
});

test("Python alone fetches from a server through dlpython.js", async () => {
  const server = createServer((request, response) => {
    response.setHeader("connection", "close");
    response.end(JSON.stringify({ token: request.headers["x-token"], path: request.url }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const seen = await py`
      from dlpython import js, to_js
      from dlpython.js import URL
      url = URL("/items", "http://127.0.0.1:" + str(${server.address().port}))
      response = await js.fetch(url, headers=to_js({"x-token": "secret"}))
      [response.status, await response.json()]`;
    same(toJS(seen), [200, { token: "secret", path: "/items" }]);
  } finally {
    await once(server.close(), "close");
  }
  assert.equal(await threaded(py`lambda: __import__("dlpython").js`)(), globalThis);
  raises("ImportError", () => python.exec("from dlpython.js import no_such_global", {}));
});
