import { inspect } from "node:util";
import { byRef, isPyObject, kw, op, py, python, toJS, toPy } from "../../mod.ts";
import { assert, caught, raises, same, test, throws } from "../support/harness.ts";

test("attributes: read, write, test and delete", () => {
  const o = python.import("types").SimpleNamespace(kw({ a: 1, length: "mine", name: "n" }));
  o.b = [2];
  same([o.a, toJS(o.b), o.missing, o.length, o.name], [1, [2], undefined, "mine", "n"]);
  delete o.a;
  same(["a" in o, "b" in o, typeof o], [false, true, "object"]);
  raises("AttributeError", () => delete o.a);
  raises("AttributeError", () => py`object()`.x = 1);
  const f = py`lambda: 0`;
  f.tag = 1;
  delete f.tag;
  same([typeof f, f.tag, f.name, f.length, f.call], ["function", ...new Array(4).fill(undefined)]);
  throws(TypeError, () => Object.freeze(o), /frozen/);
});

test("on a mapping, a name that is no attribute is an item", () => {
  const d = py`{"a": 1, "keys": 2, "then": 3, "toJSON": 4}`;
  d.total = 5;
  delete d.a;
  same([d.total, d.a, "total" in d, d.then, d.length], [5, undefined, true, undefined, 4]);
  same([isPyObject(d.keys), op.getItem(d, "keys")], [true, 2]);
  same(JSON.stringify(d), '{"keys":2,"then":3,"toJSON":4,"total":5}');
  throws(TypeError, () => d.keys = 1, /op.setItem/);
});

test("a new numbered key is of the kind that the mapping has", () => {
  const [numbered, named, empty] = py`{1: "a"}, {"1": "a"}, {}`;
  numbered[2] = named[2] = empty[2] = "b";
  same([numbered, named, empty].map(String), [
    "{1: 'a', 2: 'b'}",
    "{'1': 'a', '2': 'b'}",
    "{'2': 'b'}",
  ]);
});

test("mappings that refuse or invent keys still read as mappings", () => {
  const element = python.import("xml.etree.ElementTree").fromstring("<a><b/></a>");
  same([element[0].tag, element.length, element.missing], ["b", 1, undefined]);
  same([python.import("weakref").WeakKeyDictionary().length, python.import("os").environ[0]], [
    0,
    undefined,
  ]);
  const message = python.import("email").message_from_string("To: you\n\n");
  same([message.length, message.To, message.From, py`{"a": None}`.a], [1, "you", undefined, null]);
});

test("JavaScript's operators either follow Python or refuse", () => {
  const { Decimal } = python.import("decimal");
  throws(TypeError, () => Decimal(3) + 1, /op.add/);
  same(["in " + python.import("pathlib").PurePath("a"), `${Decimal(3)}`], ["in a", "3"]);
  same([Decimal(3), py`[]`, 3].map((value) => value instanceof Decimal), [true, false, false]);
  same(JSON.stringify(toPy(new Date(0))), '"1970-01-01T00:00:00.000Z"');
  same(JSON.stringify(py`[2**64 + 1, b"ab"]`), "[18446744073709551617,[97,98]]");
});

test("items and slices", () => {
  const list = py`list(range(6))`;
  same([list[0], list[-1], list[9], 5 in list, 6 in list], [0, 5, undefined, true, false]);
  same(toJS(list["1::2"]), [1, 3, 5]);
  list[0] = "a";
  list["1:3"] = ["b"];
  delete list["-2:"];
  same(toJS(list), ["a", "b", 3]);
  raises("IndexError", () => list[9] = 0);
  const keys = py`type("Keys", (), {"__getitem__": lambda self, key: repr(key)})()`;
  same(keys["1:, ::2"], "(slice(1, None, None), slice(None, None, 2))");
  same([keys["..., 0"], keys["None, -1"], keys["0,"]], ["(Ellipsis, 0)", "(None, -1)", "(0,)"]);
  same([keys["1:2:3:4"], keys["01"], keys[""], py`object()`[0]], [
    "'1:2:3:4'",
    "'01'",
    "''",
    undefined,
  ]);
});

test("on a mapping, the string is tried before the index", () => {
  const d = py`{"0": "text", 0: "int", 1: "one", (1, 2): "pair"}`;
  same([d[0], d[1], d["1, 2"], d["1:2"]], ["text", "one", "pair", undefined]);
  d[1] = "changed";
  d["10:30"] = "time";
  same([op.getItem(d, 1), op.getItem(d, "10:30"), d.length], ["changed", "time", 5]);
});

test("an instance does not have the protocols of its metaclass", () => {
  const Colour = python.import("enum").Enum("Colour", "red green");
  same([Colour.length, [...Colour].length], [2, 2]);
  same(
    [Colour.red.length, Colour.red[0], Colour.red[Symbol.iterator]],
    new Array(3).fill(undefined),
  );
});

test("calls and new", () => {
  const { builtins } = python;
  same(toJS(builtins.sorted([1, 3, 2], kw({ reverse: true }))), [3, 2, 1]);
  same(toJS(new builtins.dict(kw({ a: 1 }))), { a: 1 });
  same(toJS(new builtins.int("7")), 7);
  same(builtins.max(...Array.from({ length: 300 }, (_, i) => i)), 299);
  raises("TypeError", () => builtins.len());
});

test("iteration closes a generator when left early, and nothing else", () => {
  const [log, generator] = py`
    log = []
    def numbers():
        try: yield from range(5)
        finally: log.append("closed")
    log, numbers()
  `;
  for (const n of generator) if (n === 1) break;
  same(toJS(log), ["closed"]);
  const file = python.import("io").StringIO("a\nb\n");
  const [first] = file;
  same([first, ...file], ["a\n", "b\n"]);
  throws(TypeError, () => [...py`object()`]);
});

test("exceptions in properties, __next__ and __hash__ surface", () => {
  const bad = py`
    class Bad:
        @property
        def p(self): raise KeyError("p")
        def __iter__(self): return self
        def __next__(self): raise OSError("next")
        def __hash__(self): raise ValueError("hash")
        def __repr__(self): raise ValueError("repr")
    Bad()
  `;
  raises("KeyError", () => bad.p);
  raises("KeyError", () => "p" in bad);
  raises("KeyError", () => op.hasAttr(bad, "p"));
  raises("OSError", () => [...bad]);
  raises("ValueError", () => op.hash(bad));
  raises("ValueError", () => py`${new Set([bad])}`);
  same(inspect(bad), "<repr() failed: ValueError: repr>");
});

test("strings, numbers, inspection and JSON", () => {
  const half = python.import("fractions").Fraction(1, 2);
  same([String(half), `${half}`, half.toString(), Number(half)], ["1/2", "1/2", "1/2", 0.5]);
  same([inspect(half), inspect(py`len`)], ["Fraction(1, 2)", "<built-in function len>"]);
  same(byRef(3) + 1, 4);
  same(JSON.stringify({ v: py`[${half}, {1}, {2: None}]` }), '{"v":["1/2",[1],{"2":null}]}');
  raises("TypeError", () => Number(py`object()`));
});

test("probing neither throws nor changes a defaultdict", async () => {
  const d = python.import("collections").defaultdict(python.builtins.list);
  assert.equal(await d, d);
  inspect({ d });
  JSON.stringify(d);
  assert.notDeepEqual(d, {});
  same([d.$$typeof, d.asymmetricMatch, d[0], d.nodeType], new Array(4).fill(undefined));
  same(d.length, 0);
  const answersAll = py`type("All", (), {"__getattr__": lambda self, name: print})()`;
  assert.equal(await answersAll, answersAll);
});

test("op covers Python's operators", () => {
  const symbols = {
    add: "+",
    sub: "-",
    mul: "*",
    div: "/",
    floorDiv: "//",
    mod: "%",
    pow: "**",
    and: "&",
    or: "|",
    xor: "^",
    lshift: "<<",
    rshift: ">>",
  };
  for (const [name, symbol] of Object.entries(symbols)) {
    const expected = python.eval(`(-7) ${symbol} 2`);
    same([op[name](-7, 2), op[`i${name}`](-7, 2)], [expected, expected], name);
  }
  const comparisons = ["eq", "ne", "lt", "le", "gt", "ge"];
  same(comparisons.map((name) => op[name](1, 2)), [false, true, true, true, false, false]);
  same(comparisons.map((name) => op[name](2, 2)), [true, false, false, true, false, true]);
  same([op.neg(2), op.pos(2), op.abs(-2), op.invert(2), op.pow(2, 5, 7)], [-2, 2, 2, -3, 4]);
  same(toJS(op.divmod(7, 2)), [3, 1]);
  const right = py`type("R", (), {"__rmatmul__": lambda self, other: other + 1})()`;
  same([op.matmul(1, right), op.imatmul(1, right)], [2, 2]);
  const list = py`[1]`;
  assert.ok(op.is(op.iadd(list, [2]), list) && !op.is(list, [1, 2]));
});

test("op covers Python's protocols", () => {
  const { int, str, bool } = python.builtins;
  const d = py`{}`;
  op.setItem(d, [1, 2], "pair");
  same([op.getItem(d, [1, 2]), op.contains(d, [1, 2]), op.len(d)], ["pair", true, 1]);
  op.delItem(d, [1, 2]);
  raises("KeyError", () => op.getItem(d, "missing"));
  const o = python.import("types").SimpleNamespace();
  op.setAttr(o, "0", 1);
  same([op.getAttr(o, "0"), op.hasAttr(o, "0"), op.dir(o).includes("0")], [1, true, true]);
  op.delAttr(o, "0");
  raises("AttributeError", () => op.getAttr(o, "0"));
  same([op.repr("a"), op.str(null), op.truthy([]), op.type(1).__name__], [
    "'a'",
    "None",
    false,
    "int",
  ]);
  same([op.hash(5), op.hash(2n ** 60n), op.hash(-1)], [5, 2n ** 60n, -2]);
  same([op.isInstance(1, [str, int]), op.isSubclass(bool, int)], [true, true]);
});

test("byRef keeps scalars in Python", () => {
  const root = byRef(python.import("math")).sqrt(4);
  same([isPyObject(root), op.repr(root), toJS(root)], [true, "2.0", 2]);
  assert.ok([...byRef([1])].every(isPyObject));
});

test("a call has a caller in __main__", () => {
  const caller = py`lambda *args, **keywords: __import__("sys")._getframe(1).f_globals["__name__"]`;
  const calls = [["a"], ["a", 1], ["a", [1], 2], ["a", kw({ b: 1 })], [kw({ b: 1 })], [null]];
  same(calls.map((args) => caller(...args)), calls.map(() => "__main__"));
  same(python.builtins.eval("__name__"), "__main__");
  const { traceback } = caught(() => python.builtins.int("x"));
  assert.match(traceback, /^ValueError: [^\n]*\n$/);
});

test("a container is no key for [], and a pair is tried after its text", () => {
  const [dict, key] = [py`{}`, py`(1, "a")`];
  throws(TypeError, () => dict[key] = 0, /op.setItem/);
  throws(TypeError, () => dict[key], /op.getItem/);
  same(dict.length, 0);
  const edges = py`
    class Edges(dict):
        def __getitem__(self, pair): a, b = pair; return a + b
    Edges()`;
  same(edges["2,3"], 5);
});
