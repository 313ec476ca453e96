import { byRef, ConversionError, isPyObject, kw, op, py, python, toJS, toPy } from "../../mod.ts";
import * as api from "../../mod.ts";
import { assert, same, seeded, test, throws } from "../support/harness.ts";

const echo = (value) => py`${value}`;
const typeName = (value) => py`type(${value}).__name__`;

test("numbers keep their value and get the right type", () => {
  const floats = [-0, NaN, Infinity, -Infinity, 1e-8, 0.5, 2 ** 53, -(2 ** 53), 1e300];
  for (const value of floats) same([echo(value), typeName(value)], [value, "float"]);
  for (const power of [0n, 30n, 31n, 32n, 53n, 63n, 64n, 1024n]) {
    for (const near of [2n ** power - 1n, 2n ** power, 2n ** power + 1n]) {
      for (const value of [near, -near]) {
        const expected = Number.isSafeInteger(Number(value)) ? Number(value) : value;
        same([echo(expected), py`str(${expected})`], [expected, String(value)]);
      }
    }
  }
  same(py`10 ** 5000`, 10n ** 5000n);
  same(py`${-(10n ** 5000n)} == -10 ** 5000`, true);
  same([echo(null), echo(undefined), echo(true), echo(false)], [null, null, true, false]);
});

const ODD_TEXTS = [
  "",
  "a\0b",
  "\uFEFFbom",
  "\uFFFEx",
  "\ud800",
  "x\udc00\ud800",
  "😀",
  "é",
  "日本",
];

test("strings are exact as values, keys, attribute names and keywords", () => {
  const holder = python.import("types").SimpleNamespace();
  for (const text of ODD_TEXTS.flatMap((text) => [text, text + "-".repeat(100) + text])) {
    same(echo(text), text);
    same(toJS(py`[ord(c) for c in ${text}]`), Array.from(text, (c) => c.codePointAt(0)));
    same(toJS(echo({ [text]: 1 })), { [text]: 1 });
    same(toJS(py`lambda **k: k`(kw({ [text]: 1 }))), { [text]: 1 });
    holder[text] = 7;
    same([holder[text], py`vars(${holder})[${text}]`], [7, 7]);
  }
});

test("special-looking keys are ordinary data", () => {
  const record = JSON.parse('{"__proto__":{"a":1},"constructor":2,"then":3,"length":4}');
  const copy = toJS(echo(record));
  same(Object.entries(copy), Object.entries(record));
  same(Object.getPrototypeOf(copy), Object.prototype);
  same(toJS(py`{1: "a", "1": "b"}`), new Map([[1, "a"], ["1", "b"]]));
});

test("JavaScript containers arrive as the table says", () => {
  const cases = [
    [[1, [2], undefined], "[1, [2], None]"],
    [new Array(2), "[None, None]"],
    [Object.assign(Object.create(null), { a: 1 }), "{'a': 1}"],
    [new Map([[[1, [2]], "x"]]), "{(1, (2,)): 'x'}"],
    [new Set([[1, 2]]), "{(1, 2)}"],
    [new Set([new Set([1])]), "{frozenset({1})}"],
    [
      new Date(-1),
      "datetime.datetime(1969, 12, 31, 23, 59, 59, 999000, tzinfo=datetime.timezone.utc)",
    ],
    [new Uint8Array([96, 97, 98]).subarray(1), "b'ab'"],
    [Buffer.from("hi"), "b'hi'"],
    [new ArrayBuffer(0), "b''"],
    [new DataView(new Uint8Array([96, 97]).buffer, 1), "b'a'"],
    [new Float32Array([1, 2.5]).subarray(1), "array('f', [2.5])"],
    [new BigUint64Array([2n ** 63n]), "array('Q', [9223372036854775808])"],
    [new Int16Array([-2]), "array('h', [-2])"],
  ];
  for (const [value, repr] of cases) same(op.repr(value), repr);
});

test("a trailing object, Buffer or Date is positional", () => {
  const count = py`lambda *a, **k: f"{len(a)} {len(k)}"`;
  for (const last of [{ a: 1 }, Buffer.from("x"), new Date(0)]) same(count(1, last), "2 0");
  same(count(1, kw({ a: 1 })), "1 1");
  throws(ConversionError, () => count(kw({ a: 1 }), 1), /last argument/);
  throws(TypeError, () => kw([1]), /plain object/);
});

test("toJS follows the table", () => {
  const values = toJS(py`
    import array, collections, dataclasses, datetime as dt, enum
    @dataclasses.dataclass
    class Point:
        x: int
        tags: list
    class Text(str):
        def __str__(self): return "other"
    ordered = collections.OrderedDict(a=1, b=2)
    ordered.move_to_end("a")
    [(1, 2), {1}, frozenset("a"), b"ab", bytearray(b"c"), array.array("d", [1.5]),
     memoryview(b"abcd").cast("B", (2, 2)), Point(1, ["t"]), enum.IntEnum("E", "a").a, Text("t"),
     type("F", (float,), {})(2.5), dt.datetime(2020, 1, 2, 3, 4, 5, 678999),
     dt.datetime(1960, 1, 1, 0, 0, 0, 1000, dt.timezone.utc), ordered]
  `);
  same(Object.keys(values.pop()), ["b", "a"]);
  same(values, [
    [1, 2],
    new Set([1]),
    new Set(["a"]),
    new Uint8Array([97, 98]),
    new Uint8Array([99]),
    [1.5],
    [[97, 98], [99, 100]],
    { x: 1, tags: ["t"] },
    1,
    "t",
    2.5,
    new Date(2020, 0, 2, 3, 4, 5, 678),
    new Date("1960-01-01T00:00:00.001Z"),
  ]);
  assert.ok(isPyObject(toJS(py`[1j]`)[0]));
  const plain = { a: 1 };
  assert.equal(toJS(plain), plain);
});

test("named tuples and struct sequences keep every field", () => {
  const pair = toJS(py`__import__("collections").namedtuple("P", "x length")(1, [2])`);
  same([[...pair], pair.x, Object.keys(pair)], [[1, [2]], 1, ["0", "1"]]);
  const stat = python.import("os").stat(".");
  const copy = toJS(stat);
  same([copy.length, copy.st_mtime, copy.st_mtime_ns], [10, stat.st_mtime, stat.st_mtime_ns]);
});

test("shared references and cycles survive both ways", () => {
  const shared = { n: 1 };
  const value = [shared, shared, new Map([[1, shared]])];
  value.push(value);
  const list = toPy(value);
  same(py`${list}[0] is ${list}[1] is ${list}[2][1] and ${list}[3] is ${list}`, true);
  const back = toJS(list);
  assert.ok(back[0] === back[1] && back[2].get(1) === back[0] && back[3] === back);
  same(py`lambda a, b: a is b`(shared, kw({ b: shared })), true);
});

test("the options of toJS and toPy", () => {
  const shallow = toJS(py`[1, [2, [3]]]`, { depth: 2 });
  assert.ok(Array.isArray(shallow[1]) && isPyObject(shallow[1][1]));
  same(toJS(py`{"a": {"b": 1}}`, { dicts: "map" }), new Map([["a", new Map([["b", 1]])]]));
  same(toJS(py`[2j]`, { convert: (z) => [z.real, z.imag] }), [[0, 2]]);
  const convert = (value) => value instanceof URL ? { href: value.href } : undefined;
  same(toJS(toPy([new URL("file:///a")], { convert })), [{ href: "file:///a" }]);
  assert.ok(isPyObject(toPy(1)));
  throws(ConversionError, () => toPy(Symbol(), { convert: () => Symbol() }), /deeper/);
  throws(TypeError, () => toJS(1, { depth: -1 }), /depth/);
});

test("what cannot convert exactly is refused, with its path", () => {
  const refused = (value, pattern) => throws(ConversionError, () => toPy(value), pattern);
  refused({ a: [0, Symbol("s")] }, /symbol \(at value\.a\[1\]\)/);
  refused([new Date(NaN)], /invalid/);
  refused(new Date(8e15), /years/);
  refused(new Map([[1, "a"], [true, "b"]]), /merge/);
  refused(new Set([null, undefined]), /merge/);
  refused(new Set([{}]), /unhashable/);
  refused({ [Symbol("k")]: 1 }, /Symbol\(k\)/);
  refused(new Array(2 ** 32 - 1), /sparse/);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  refused([proxy], /revoked/);
  const growing = [{
    get x() {
      return growing.push(1);
    },
  }];
  refused(growing, /changed size/);
  const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);
  same(JSON.stringify(toJS(toPy(nested(1000)))), JSON.stringify(nested(1000)));
  refused(nested(1001), /deeper than 1000/);
  throws(ConversionError, () => toJS(py`[${nested(1000)}]`), /deeper than 1000/);
  throws(ConversionError, () => toJS(py`{"k": {float("nan"), float("nan")}}`), /merge.*value\.k/);
  throws(ConversionError, () => toJS(py`{"\ud83d\ude00": 1, "\U0001f600": 2}`), /merge/);
});

test("arbitrary values make the round trip", () => {
  const random = seeded(2);
  const below = (n) => Math.floor(random() * n);
  const some = (make) => Array.from({ length: below(5) }, make);
  const text = () =>
    some(() => ODD_TEXTS[below(ODD_TEXTS.length)] + "x".repeat(below(20))).join("");
  const value = (depth) =>
    [
      () => null,
      () => random() < 0.5,
      () => below(2 ** 53) - 2 ** 52,
      () => (random() - 0.5) * 10 ** (below(600) - 300),
      () => (2n ** 53n + BigInt(below(1e9))) ** BigInt(1 + below(4)),
      text,
      () => new Uint8Array(some(() => below(256))),
      () => new Date(below(2e14) - 6e13),
      () => new Set(some(text)),
      () => some(() => value(depth - 1)),
      () => Object.fromEntries(some(() => [text(), value(depth - 1)])),
      () => new Map([[0.5, value(depth - 1)], [text(), value(depth - 1)]]),
    ][below(depth > 0 ? 12 : 9)]();
  for (let round = 0; round < 1000; round++) {
    const original = value(4);
    same(toJS(toPy(original)), original);
  }
});

test("checked conversions name both types when they refuse", () => {
  const { asBoolean, asBytes, asDict, asFloat, asInt, asList, asString, asTuple } = api;
  same([asString(byRef("a")), asInt(byRef(3)), asFloat(3), asBoolean(true)], ["a", 3, 3, true]);
  same([asList(py`[[1]]`), asTuple(py`(1,)`), asDict(py`{"a": 1}`)], [[[1]], [1], { a: 1 }]);
  same(asBytes(py`bytearray(b"a")`), new Uint8Array([97]));
  throws(ConversionError, () => asString(1), /Expected str, got int/);
  throws(ConversionError, () => asInt(1.5), /Expected int, got float/);
  throws(ConversionError, () => asInt(python.float(2)), /Expected int, got float/);
  throws(ConversionError, () => asInt(true), /Expected int, got bool/);
  throws(ConversionError, () => asInt(py`2 ** 53`), /safe integer/);
  throws(ConversionError, () => asFloat(py`2 ** 53 + 1`), /exactly/);
  throws(ConversionError, () => asBoolean(null), /Expected bool, got None/);
  throws(ConversionError, () => asBytes("a"), /Expected bytes, got str/);
  throws(ConversionError, () => asList(py`(1,)`), /Expected list, got tuple/);
  throws(ConversionError, () => asTuple(py`[1]`), /Expected tuple, got list/);
  throws(ConversionError, () => asDict(py`object()`), /Expected dict, got object/);
});

test("what has no exact form is refused by name", () => {
  throws(ConversionError, () => toJS(py`[__import__("datetime").datetime.min]`), /zone.*\[0\]/);
  throws(ConversionError, () => api.asInt(py`type("Whole", (float,), {})(2)`), /int, got Whole/);
  throws(ConversionError, () => py`dict(${kw({ a: 1 })})`, /kw/);
});
