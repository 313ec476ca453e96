import { isPyObject, kw, live, op, py, python, PythonError, scope, toJS } from "../../mod.ts";
import {
  assert,
  caught,
  collectUntil,
  raises,
  rounds,
  same,
  test,
  throws,
} from "../support/harness.ts";

test("a JavaScript function is a Python callable, and comes back as itself", () => {
  function area(width, { height }) {
    return width * height;
  }
  same(py`${area}(2, height=3)`, 6);
  same(py`${area} is ${area} and ${area}.__name__`, "area");
  same(py`str(__import__("inspect").signature(${area}))`, "(*args, **kwargs)");
  same(py`__import__("functools").partial(${area}, height=5)(2)`, 10);
  assert.ok(py`${area}` === area && toJS(py`[${area}]`)[0] === area);
  same(py`__import__("functools").wraps(${area})(lambda: 1)`(), 1);
  same(toJS(python.builtins.sorted(["bb", "a"], kw({ key: (s) => s.length }))), ["a", "bb"]);
  same([py`${URL}("file:///a").pathname`, py`${Number}("7")`], ["/a", 7]);
});

test("a function lives exactly as long as Python holds it", async () => {
  const holder = py`[]`;
  const weak = (() => {
    const answer = () => 42;
    holder.append(answer);
    return new WeakRef(answer);
  })();
  let rounds = 0;
  await collectUntil(() => rounds++ > 2);
  same(py`${holder}[0]()`, 42);
  holder.clear();
  // A WeakRef keeps its target until the turn ends, so each look is followed by a collection.
  await collectUntil(() => weak.deref() === undefined);
  same(weak.deref(), undefined);
});

test("100,000 one-off callbacks leave stats where it began", () => {
  const apply = py`lambda f, x: f(x)`;
  const before = python.stats();
  for (let i = 0; i < rounds(100_000); i++) assert.equal(apply((x) => x + i, 1), i + 1);
  same(python.stats(), before);
});

test("200,000 rounds of JavaScript to Python to JavaScript to Python", () => {
  const [apply, double] = py`lambda f, x: f(x), lambda x: x * 2`;
  const inner = (x) => double(x) + 1;
  for (let i = 0; i < rounds(200_000); i++) assert.equal(apply(inner, i), 2 * i + 1);
});

test("endless recursion through both sides ends in a catchable error", () => {
  const apply = py`lambda f: f()`;
  const again = () => apply(again);
  for (let i = 0; i < 3; i++) raises("RecursionError", again);
  const countdown = (n) => n && 1 + apply(() => countdown(n - 1));
  same(countdown(100), 100);
});

test("__del__ may call JavaScript during a release, and from a cycle", () => {
  const log = [];
  const Noisy = py`
    class Noisy:
        def __init__(self, report, cyclic):
            self.report, self.me = report, cyclic and self
        def __del__(self): self.report()
    Noisy
  `;
  scope(() => {
    const other = py`[]`;
    // The last one is released first, so no collection of the others can come before it.
    for (const cyclic of [true, true, false]) {
      Noisy(() => log.push((other[Symbol.dispose](), py`${cyclic}`)), cyclic);
    }
  });
  python.collect();
  same(log, [false, true, true]);
});

test("a callback may release the object that is calling it", () => {
  const list = py`[3, 1, 2]`;
  same(list.sort(kw({ key: (n) => (list[Symbol.dispose](), n) })), null);
});

test("a cycle across both heaps shows in stats until it is broken", () => {
  const before = python.stats().jsRefs;
  const node = python.import("types").SimpleNamespace();
  node.callback = () => node;
  same(python.stats().jsRefs, before + 1);
  node[Symbol.dispose]();
  same(python.stats().jsRefs, before);
});

test("python.function binds by Python's rules", () => {
  const options = { name: "scaled", doc: "Scales.", signature: "x, y=2, *rest, scale=1.0, **more" };
  using f = python.function((...args) => args, options);
  same(toJS(f(1)), [1, 2, [], 1, {}]);
  same(toJS(f(1, 3, 4, kw({ scale: 5, z: 6 }))), [1, 3, [4], 5, { z: 6 }]);
  same([String(python.import("inspect").signature(f)), f.__doc__], [
    `(${options.signature})`,
    "Scales.",
  ]);
  raises("TypeError", () => f(), /scaled\(\) missing 1 required/);
  same(python.function((a) => a, { name: "plain" })(1), 1);
  for (const signature of ["x=", "x, x", "): pass\ndef g(", "): print(1); (lambda"]) {
    raises("SyntaxError", () => python.function(() => {}, { signature }));
  }
  throws(TypeError, () => python.function(() => {}, { sig: "" }), /Unknown option/);
});

test("python.class: bases, dunder methods, super, properties and abstract bases", () => {
  const [Base, Mixin] = py`
    class Base:
        def __init__(self, items): self.items = items
        def describe(self): return "base"
    Base, type("Mixin", (), {"mixed": True})
  `;
  const { Sequence } = python.import("collections.abc");
  const Row = python.class("Row", [Base, Mixin, Sequence], {
    kind: "row",
    __init__: (self, ...items) => Base.__init__(self, items),
    __len__: (self) => self.items.length,
    __getitem__: (self, index) => op.getItem(self.items, index),
    describe: (self) => `${self.kind} on ${Base.describe(self)}`,
    get first() {
      return this[0];
    },
  });
  const row = Row(5, 6);
  same([[...row], row.index(6), row.describe(), row.mixed, row.first], [
    [5, 6],
    1,
    "row on base",
    true,
    5,
  ]);
  raises("TypeError", () => python.class("Half", [Sequence], {})(), /abstract/);
});

test("JavaScript subclasses of HTMLParser and logging.Handler work", () => {
  const seen = [];
  const Parser = python.class("Parser", [python.import("html.parser").HTMLParser], {
    handle_starttag: (_, tag, attributes) => void seen.push([tag, toJS(attributes)]),
  });
  Parser().feed('<a href="x">');
  const logging = python.import("logging");
  const Handler = python.class("Handler", [logging.Handler], {
    emit: (self, record) => void seen.push(self.format(record)),
  });
  const [logger, handler] = [logging.getLogger("test"), Handler()];
  logger.addHandler(handler);
  logger.warning("%d apples", 3);
  logger.removeHandler(handler);
  same(seen, [["a", [["href", "x"]]], "3 apples"]);
});

test("Python imports a module of JavaScript values", () => {
  python.module("from_js", { twice: (n) => 2 * n, LIMITS: [1, 2] });
  same(py`from from_js import *; twice(LIMITS[1])`, 4);
  python.exec("import sys; del sys.modules['from_js']");
});

test("a live proxy has attributes, methods, dir, repr and identity", () => {
  class Account {
    #balance = 1;
    owner = "Ada";
    deposit(amount) {
      return this.#balance += amount;
    }
  }
  const account = new Account();
  same(py`a = ${account}; a.owner = "Bo"; a.note = None; del a.note; a.deposit(2)`, 3);
  same({ ...account }, { owner: "Bo" });
  assert.equal(py`${account}`, account);
  same(
    py`${account} == ${account} != ${new Account()} and ${account}.deposit == ${account}.deposit`,
    true,
  );
  same(
    py`{"owner", "deposit"} <= set(dir(${account})) and bool(${account}) and not callable(${account})`,
    true,
  );
  assert.match(op.repr(account), /^<JavaScript Account.*Bo/);
  raises("AttributeError", () => py`${account}.missing`);
  raises("AttributeError", () => py`${live(Object.freeze({ a: 1 }))}.a = 2`, /read-only/);
  raises("TypeError", () => py`list(${account})`);
  raises("TypeError", () => py`__import__("pickle").dumps(${account})`, /JavaScript/);
});

test("live() shares items, length, iteration, calls and with", () => {
  const [array, map, record] = [[1, 2, 3], new Map([["k", 1]]), {}];
  py`
    a, m, r = ${live(array)}, ${live(map)}, ${live(record)}
    a[-1] = len(a) + sum(a); del a[0]
    m[2] = m["k"]; del m["k"]
    r["__proto__"] = 9 in a; r["c"] = "constructor" in r
  `;
  same([array, map, Object.entries(record)], [[2, 9], new Map([[2, 1]]), [["__proto__", true], [
    "c",
    false,
  ]]]);
  raises("IndexError", () => py`${live(array)}[2]`);
  raises("KeyError", () => py`${live(map)}["k"]`);
  assert.ok(isPyObject(live(array)) && toJS(live(array)) === array);
  const log = [];
  const resource = {
    *[Symbol.iterator]() {
      try {
        yield* [1, 2];
      } finally {
        log.push("stopped");
      }
    },
    [Symbol.dispose]: () => log.push("disposed"),
  };
  py`
    with ${live(resource)} as items:
        for item in items: break
  `;
  same([log, py`next(${[7].values()})`, py`${live(Math.max)}(1, 2)`], [
    ["stopped", "disposed"],
    7,
    2,
  ]);
});

test("a live proxy compares keys and members as Python does", () => {
  const [map, member] = [new Map(), py`object()`];
  assert.ok(py`m = ${live(map)}; m[1, 2] = "a"; m[1, 2] = "b"; (1, 2) in m and m[1, 2] == "b"`);
  same(map.size, 1);
  py`del ${live(map)}[1, 2]`;
  same(map.size, 0);
  raises("TypeError", () => py`${live(map)}[[]] = 1`, /unhashable/);
  assert.ok(
    py`${member} in ${live([member])} and 2 in ${[1, 2].values()} and 3 not in ${live([1])}`,
  );
  same(toJS(py`${live([1, 2, 3])}[::-2]`), [3, 1]);
  raises("TypeError", () => py`${live([1])}["a"]`);
});

test("a JavaScript generator serves contextlib", () => {
  const log = [];
  using manager = python.import("contextlib").contextmanager(function* (suppress) {
    try {
      yield 5;
    } catch (error) {
      log.push(error);
      if (!suppress) throw error;
    }
  });
  const error = new Error("mine");
  same(python.with(manager(), (value) => value), 5);
  assert.equal(caught(() => python.with(manager(), thrower(error))), error);
  same([python.with(manager(true), thrower(error)), log], [undefined, [error, error]]);
  raises("ZeroDivisionError", () => python.with(manager(), () => py`1 / 0`));
  // V8 keeps the variables of a finished generator, and the traceback holds the generator.
  log.pop()[Symbol.dispose]();
});

const thrower = (value) => () => {
  throw value;
};

test("a JavaScript throw is a JSError, and comes home as itself", () => {
  const describe = py`
    import dlpython
    def describe(f):
        try: f()
        except dlpython.JSError as e: return [str(e), e.name, e.stack, e]
    describe
  `;
  const error = new RangeError("too far");
  same(toJS(describe(thrower(error))), ["RangeError: too far", "RangeError", error.stack, error]);
  const apply = py`lambda f: f()`;
  for (const value of [error, "text", 0, null, undefined, Symbol(), Object.create(null)]) {
    assert.equal(caught(() => apply(() => apply(thrower(value)))), value);
    assert.equal(caught(() => [...py`(f() for f in [${thrower(value)}])`]), value);
  }
  assert.equal(caught(() => py`raise KeyError from ${error}`).cause, error);
});

test("a Python exception crosses JavaScript as itself", () => {
  const apply = py`lambda f: f()`;
  let first;
  const rethrow = () => thrower(first = caught(() => py`1 / 0`))();
  assert.equal(caught(() => apply(() => apply(rethrow))), first);
  same(
    py`
    try: ${rethrow}()
    except ZeroDivisionError as e: result = e is ${() => first}()
    result
  `,
    true,
  );
  raises("KeyError", () =>
    apply(() => {
      throw python.builtins.KeyError("k");
    }));
  assert.match(caught(() => apply(() => Symbol())).message, /symbol/);
  first = undefined;
});

test("redirect captures text and bytes, and undoes in any order", () => {
  const [outer, inner, errors] = [[], [], []];
  const first = python.redirect({ stdout: (t) => outer.push(t), stderr: (t) => errors.push(t) });
  py`import sys; print("é", 1); sys.stdout.buffer.write(b"\xc3"); sys.stdout.buffer.write(b"\xa9")`;
  py`print("bad", file=__import__("sys").stderr)`;
  const second = scope(() => python.redirect({ stdout: (t) => inner.push(t) }));
  first[Symbol.dispose]();
  py`print("later")`;
  second[Symbol.dispose]();
  second[Symbol.dispose]();
  same([outer, inner, errors].map((parts) => parts.join("")), ["é 1\né", "later\n", "bad\n"]);
  same(py`type(__import__("sys").stdout.write).__name__`, "builtin_function_or_method");
});

test("redirect keeps a thread's order, hears no echo, and is undone though its sink throws", () => {
  const heard = [];
  const fromThread = (source) =>
    py`import sys, threading; t = threading.Thread(target=exec, args=(${source}, {"out": sys.stdout})); t.start(); t.join()`;
  {
    using _outer = python.redirect({ stdout: (text) => heard.push(text) });
    using _inner = python.redirect({ stdout: (text) => py`print("echo", ${text}, end="")` });
    fromThread("out.write('1'); out.buffer.write(b'2'); out.write('3')");
  }
  same(heard.join(""), "echo 1echo 2echo 3");
  const failing = python.redirect({ stdout: thrower("sink") });
  fromThread("out.write('1')");
  same(caught(() => failing[Symbol.dispose]()), "sink");
  same(py`type(__import__("sys").stdout.write).__name__`, "builtin_function_or_method");
});

test("onUnraisable hears of an exception in __del__", () => {
  const heard = [];
  {
    using _ = python.onUnraisable(({ error, message, object }) =>
      heard.push([
        error instanceof PythonError,
        error.type,
        /ignored/.test(message),
        object === undefined,
      ])
    );
    py`type("Bad", (), {"__del__": lambda self: 1 / 0})() and None`;
    py`type("Bad", (), {"__del__": ${thrower("text")}})() and None`;
  }
  same(heard, [[true, "ZeroDivisionError", true, false], [true, "JSError", true, false]]);
  same(py`(s := __import__("sys")).unraisablehook is s.__unraisablehook__`, true);
});
