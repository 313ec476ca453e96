import { inspect } from "node:util";
import { kw, py, python, threaded, toJS, toPlain, toPromise, toPy } from "../../mod.ts";
import { folder, runScript } from "../support/child.ts";
import { assert, caught, same, test, throws } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const picky = () =>
  python.module(
    "picky",
    `
    def sample(temperature=1.0):
        if not isinstance(temperature, float) or temperature <= 0:
            raise ValueError(f"temperature (={temperature}) has to be a strictly positive float")
    def configure(settings): sample(**settings)
    def alpha(value):
        if value < 0: raise ValueError("alpha must be a float in the range [0, inf)")
    def pad(sizes):
        if not isinstance(sizes, tuple): raise TypeError("sizes must be a tuple")
    def lookup(table, default=None): return {}[str(table)]
    def sort(by, ascending=True): raise KeyError(by)
    def broken(a, b=0, c=0): raise TypeError("broken in any case")
    def one(item): return item`,
  );

test("an error that comes from a difference between the languages names the remedy", async () => {
  const { sample, configure, pad, sort, one } = picky();
  const { sorted, isinstance, int, set } = python.builtins;
  const failures = [
    [/kw\(\{ by: /, () => sort({ by: "a" })],
    [/kw\(\{ reverse: /, () => sorted([1], { reverse: true })],
    [/kw\(\{ indent: /, () => python.import("json").dumps([1], { indent: 2 })],
    [/python\.float/, () => sample(2.0)],
    [/python\.float/, () => sample(kw({ temperature: 2.0 }))],
    [/python\.float/, () => configure({ temperature: 2.0 })],
    [/python\.tuple/, () => pad([1, 2])],
    [/python\.tuple/, () => isinstance(1, [int])],
    [/python\.tuple/, () => set([[1, 2]])],
    [/arrow function/, () => [1, 2].map(one)],
    [/arrow function/, () => [1, 2].map(python.import("math").sqrt)],
    [/arrow function/, () => py`[1, 2]`.map(one)],
    [/awaited template/, () => python.import("asyncio").get_running_loop()],
  ];
  for (const [remedy, fail] of failures) {
    const error = caught(fail);
    assert.match(`${error.hint}`, remedy, `${fail}: ${error.message}`);
    assert.ok(inspect(error).includes(error.hint) && !error.message.includes(error.hint));
  }
  assert.match((await threaded(sample)(2).catch((error) => error)).hint, /python\.float/);
});

test("an error that Python would raise for the same intent has no hint", () => {
  const { sample, alpha, pad, lookup, sort, broken } = picky();
  const { int, range, len } = python.builtins;
  const failures = [
    () => sample(-2),
    () => sample(-0.5),
    () => sample("2"),
    () => alpha(-1),
    () => pad(py`[1, 2]`),
    () => pad("ab"),
    () => lookup({ a: 1 }),
    () => sort(py`{"by": "a"}`),
    () => sort("a"),
    () => int({ a: 1 }),
    () => range(1, 2.5),
    () => len(1),
    () => broken({ a: 1 }),
    () => [1].map(broken),
    () => python.import("json").dumps({ a: py`object()` }),
    () => python.import("math").sqrt(-1),
    () => py`1 / 0`,
  ];
  for (const fail of failures) same(caught(fail).hint, undefined, String(fail));
});

test("an uncaught error prints its hint, its notes and the members of a group", () => {
  using home = folder();
  const printed = (script) => runScript(home, script, { env: thisPython() }).stderr;
  assert.match(printed("python.builtins.sorted([1], { reverse: true })"), /write kw\(/);
  const group = `python.exec(\`
    class BaseExceptionGroup(Exception): pass
    def inner(): raise KeyError("lost " + "key")
    try: inner()
    except KeyError as error: member = error
    group = BaseExceptionGroup("several")
    group.exceptions, group.__notes__, member.__notes__ = [member], ["in " + "row 7"], ["of " + "table 2"]
    raise group\`)`;
  const text = printed(group);
  for (const part of ["in row 7", "KeyError: 'lost key'", "of table 2", "in inner"]) {
    assert.ok(text.includes(part), text);
  }
});

test("an operator, and a class that extends Python's, are told what to use", () => {
  throws(Error, () => py`{1}` | py`{2}`, /op\.or/);
  assert.doesNotMatch(caught(() => Number(py`object()`)).message, /op\./);
  throws(TypeError, () => new class extends python.builtins.dict {}(), /python\.class/);
  same(toJS(new python.builtins.dict()), {});
});

test("kw takes several sources, whose Python values pass unchanged", async () => {
  const show = py`lambda **given: repr(given)`;
  const mapping = py`__import__("collections").UserDict(a=1.0, b=2**70)`;
  same(show(kw(mapping, { b: 2 }, py`{"c": (1,)}`)), "{'a': 1.0, 'b': 2, 'c': (1,)}");
  same([show(kw()), await threaded(show)(kw({ a: 0 }, mapping))], [
    "{}",
    `{'a': 1.0, 'b': ${2n ** 70n}}`,
  ]);
  throws(TypeError, () => kw({ ...mapping }), /kw\(mapping, \{/);
  throws(TypeError, () => kw(py`[1]`), /not a Python list/);
  throws(TypeError, () => kw({}, null), /not null/);
  throws(Error, () => show(kw(py`{1: 2}`)), /keywords must be strings/);
});

test("push, shift, unshift and splice act on a mutable sequence as on an Array", () => {
  const calls = [
    ["push", 4, 5],
    ["shift"],
    ["unshift", 8, 9],
    ["splice", 1, 2, 7],
    ["splice", -2],
    ["splice", 9, 1, 6],
    ["splice"],
    ["splice", 0, -1],
    ["splice", undefined],
    ["shift"],
    ["push"],
  ];
  for (const make of ["list", "bytearray", "__import__('collections').deque"]) {
    const [sequence, array] = [python.eval(`${make}([1, 2, 3])`), [1, 2, 3]];
    for (const [name, ...args] of calls) {
      same(
        [sequence[name](...args), [...sequence]],
        [array[name](...args), array],
        `${make} ${name}`,
      );
    }
  }
  same(["push" in py`[]`, "push" in py`()`, py`type("Own", (list,), {"push": 1})()`.push], [
    true,
    false,
    1,
  ]);
  const bytes = py`bytearray(b"ab")`;
  throws(Error, () => bytes.splice(0, 2, 1, "x"));
  same([...bytes], [97, 98]);
});

test("next steps an iterator, and leaves it open", () => {
  const generator = py`
    def echo():
        sent = yield 1
        yield sent
        return "end"
    echo()`;
  same(
    [generator.next(), generator.next("back"), generator.next(), generator.next()].map(
      Object.values,
    ),
    [[false, 1], [false, "back"], [true, "end"], [true, undefined]],
  );
  same(["next" in py`iter([])`, "next" in py`[]`], [true, false]);
});

test("an unknown option is refused everywhere, and the index that map passes is none", () => {
  const list = py`[1]`;
  const calls = [
    () => toPy([1], { number: "float" }),
    () => toJS(list, { dept: 1 }),
    () => toPlain(list, { depth: 1 }),
    () => threaded(python.builtins.len, { timeout: 1 }),
    () => toPromise(list, { timeout: 1 }),
  ];
  for (const call of calls) throws(TypeError, call, /Unknown option/);
  same([[1]].map(toPy).map(toJS), [[1]]);
});

test("a warning from a direct call shows no line of dlpython's", () => {
  const { catch_warnings, warn, simplefilter } = python.import("warnings");
  const places = python.with(catch_warnings(kw({ record: true })), (heard) => {
    simplefilter("always");
    warn("one");
    warn("two", null);
    warn("three", null, 1);
    return heard.map(({ filename, lineno }) => `${filename}:${lineno}`);
  });
  same(new Set(places), new Set(["<JavaScript>:1"]));
});
