import { ConversionError, live, op, py, python, toJS, toPlain, toPy } from "../../mod.ts";
import { IS_BUN, RUNTIME } from "../support/where.ts";
import { assert, caught, same, sqliteTest, test, throws } from "../support/harness.ts";

const value = (source) =>
  python.eval(
    source,
    Object.fromEntries(
      ["collections", "datetime", "decimal", "enum", "pathlib", "types", "uuid"].map((
        name,
      ) => [name, python.import(name)]),
    ),
  );

test("toPlain follows its table", () => {
  const cases = {
    "types.MappingProxyType({'a': (1,)})": { a: [1] },
    "collections.ChainMap({1: 'a'}, {2: 'b'})": new Map([[2, "b"], [1, "a"]]),
    "[collections.deque([1]), range(2), {'k': 1}.keys(), {'k': 1}.items(), frozenset([1])]": [
      [1],
      [0, 1],
      ["k"],
      [["k", 1]],
      new Set([1]),
    ],
    "types.SimpleNamespace(a=types.SimpleNamespace(b=b'x'))": { a: { b: new Uint8Array([120]) } },
    "[enum.Enum('E', {'a': (1, 2)}).a, enum.Flag('F', 'x y')(3), enum.IntEnum('I', 'a').a]": [
      [1, 2],
      3,
      1,
    ],
    "[decimal.Decimal('1.10'), uuid.UUID(int=1), pathlib.PurePosixPath('a/b')]": [
      "1.10",
      "00000000-0000-0000-0000-000000000001",
      "a/b",
    ],
    "[datetime.date(33, 1, 2), datetime.time(3, 4, 5, 6)]": ["0033-01-02", "03:04:05.000006"],
    "[datetime.timedelta(*parts) for parts in [(), (1,), (1, 3723, 500000), (0, 600), (0, 10), (0, 0, -1)]]":
      ["PT0S", "P1D", "P1DT1H2M3.5S", "PT10M", "PT10S", "-PT0.000001S"],
    "datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc)": new Date("2020-01-01Z"),
    "{datetime.date(2020, 1, 2): collections.UserString('s')}": new Map([["2020-01-02", "s"]]),
  };
  for (const [source, expected] of Object.entries(cases)) {
    same(toPlain(value(source)), expected, source);
  }
});

sqliteTest("toPlain reads the rows of a database", () => {
  const database = python.import("sqlite3").connect(":memory:");
  database.row_factory = python.import("sqlite3").Row;
  same(toPlain(database.execute("select 1, 'a'").fetchall()), [[1, "a"]]);
  database.close();
});

test("toPlain leaves no PyObject within JavaScript's own containers, and keeps cycles", () => {
  const half = value("decimal.Decimal('0.5')");
  const mixed = {
    list: [half],
    map: new Map([[half, new Set([half])]]),
    held: py`[${live([half])}]`,
  };
  mixed.self = mixed;
  const plain = toPlain(mixed);
  same([plain.list, plain.map, plain.held], [["0.5"], new Map([["0.5", new Set(["0.5"])]]), [[
    "0.5",
  ]]]);
  const ring = toPlain(py`d = __import__("collections").deque(); d.append(d); d`);
  assert.ok(plain.self === plain && ring[0] === ring && mixed.list[0] === half);
  mixed.held[Symbol.dispose]();
});

test("toPlain refuses by path and type, and asks convert first", () => {
  const generator = py`(n for n in [1])`;
  throws(
    ConversionError,
    () => toPlain({ rows: py`[0, ${generator}]` }),
    /generator is an iterator.*value\.rows\[1\]/,
  );
  same([...generator], [1]);
  throws(ConversionError, () => toPlain(py`{"z": 1j}`), /complex.*convert.*value\.z/);
  throws(ConversionError, () => toPlain(py`range(10 ** 12)`), /too long/);
  throws(ConversionError, () => toPlain(value("{'1': 0, decimal.Decimal(1): 0}")), /merge/);
  same(toPlain(py`[1j]`, { convert: (z) => ({ parts: py`(${z}.real, ${z}.imag)` }) }), [{
    parts: [0, 1],
  }]);
  throws(ConversionError, () => toPlain(py`[1j]`, { convert: (z) => z }), /no plain form/);
  throws(ConversionError, () => toPlain(py`[1j]`, { convert: (z) => op.add(z, 1) }), /deeper/);
  throws(TypeError, () => toPlain(1, { depth: 1 }), /Unknown option "depth"/);
  throws(TypeError, () => toPlain(1, { naive: "UTC" }), /"local" or "utc"/);
});

test("JSON has collections as data, and every other value as its text", () => {
  const source =
    "types.SimpleNamespace(q=collections.deque([enum.Enum('E', 'a').a]), t=datetime.timedelta(1))";
  same(JSON.stringify(value(source)), '{"q":["E.a"],"t":"1 day, 0:00:00"}');
  assert.match(JSON.stringify(py`iter([1])`), /list_iterator/);
});

test("toPy can make every number a float", () => {
  const numbers = [1, { a: new Map([[2, 3n]]) }];
  same(op.repr(toPy(numbers, { numbers: "float" })), "[1.0, {'a': {2.0: 3}}]");
  const many = toPy(Array.from({ length: 200 }, () => [1, new Set([2])]), { numbers: "float" });
  same(op.repr(many[-1]), "[1.0, {2.0}]");
  throws(TypeError, () => toPy(1, { numbers: "int" }), /"float"/);
});

async function comparisons() {
  const { expect } = IS_BUN ? await import("bun:test") : {};
  const ofBun = expect ? ["toEqual", "toStrictEqual"] : [];
  return [assert.deepEqual, ...ofBun.map((name) => (a, b) => expect(a)[name](b))];
}

test("assertions know a Python error by its class", async () => {
  const { ArithmeticError, KeyError } = python.builtins;
  const divide = () => py`1 / 0`;
  same([ArithmeticError, KeyError].map((kind) => caught(divide) instanceof kind), [true, false]);
  const released = caught(divide);
  same(released instanceof python.builtins.len, false);
  released.exception[Symbol.dispose]();
  same(released instanceof KeyError, false);
  assert.throws(() => assert.throws(divide, KeyError));
  throws(TypeError, () => class extends KeyError {});
  // Deno's version does not ask the class, and so always fails.
  if (RUNTIME !== "Deno") assert.throws(divide, ArithmeticError);
  if (!IS_BUN) return;
  const { expect } = await import("bun:test");
  expect(divide).toThrow(ArithmeticError);
  expect(divide).not.toThrow(KeyError);
});

test("an XML element is more than its attributes, and so is a cookie", () => {
  const element = python.import("xml.etree.ElementTree").fromstring("<a x='1'>text</a>");
  throws(ConversionError, () => toPlain(element), /Element has no plain form/);
  const { sid } = toPlain(python.import("http.cookies").SimpleCookie("sid=abc; Path=/"));
  same([sid.value, sid.path], ["abc", "/"]);
  assert.match(JSON.stringify(python.import("http.cookies").SimpleCookie("a=1")), /"value":"1"/);
});

test("lazy text is text, a lazy proxy is what it stands for, and no repeated key is lost", () => {
  const [text, proxy, query] = py`
    class Text:
        def __str__(self): return "hi"
        def casefold(self): return "hi"
        def __len__(self): return 2
        def __iter__(self): return iter("hi")
    class Proxy:
        __class__ = dict
        def __getattr__(self, name): return getattr({"a": 1}, name)
        def __len__(self): return 1
        def __iter__(self): return iter("a")
    class Query(dict):
        def getlist(self, key): return [1, 2]
    Text(), Proxy(), Query(a=2)`;
  same([toPlain([text, proxy]), JSON.stringify([text, proxy])], [
    ["hi", { a: 1 }],
    '["hi",{"a":1}]',
  ]);
  throws(ConversionError, () => toPlain(query), /key twice/);
});

test("assertions tell Python objects apart, and show both", async () => {
  const thing = py`object()`;
  const [one, two] = [1, 2].map((n) => () => toJS(value(`[decimal.Decimal(${n})]`)));
  const lookalike = () => py`type("Same", (), {"__repr__": lambda self: "same"})()`;
  for (const compare of await comparisons()) {
    assert.match(
      caught(() => compare(py`[1, 2]`, py`[3, 4]`)).message,
      /^(?=[^]*\[1, ?2\])(?=[^]*\[3, ?4\])/,
    );
    const unequal = [
      [py`{"a": 1}`, {}],
      [{}, py`{"a": 1}`],
      [py`{"a": 1}`, py`{"a": 2}`],
      [one(), two()],
      [py`[1]`, py`(1,)`],
      [new Set(one()), new Set(two())],
      [thing, py`object()`],
      [lookalike(), lookalike()],
      [py`len`, py`abs`],
    ];
    for (const pair of unequal) same(caught(() => compare(...pair)) instanceof Error, true);
    for (
      const pair of [[thing, py`${thing}`], [one(), one()], [
        py`{"a": 1, "b": 2}`,
        py`{"b": 2, "a": 1}`,
      ]]
    ) compare(...pair);
  }
  same([Object.keys(thing), py`{}`.constructor], [[], undefined]);
  throws(ConversionError, () => toPy({ ...py`{"a": 1}` }), /spread.*toJS/);
});
