import { at, byRef, isPyObject, keep, op, py, python, scope, toJS } from "../../mod.ts";
import { assert, caught, raises, same, test, throws } from "../support/harness.ts";

const echoKeys = () => py`type("Keys", (), {"__getitem__": lambda self, key: repr(key)})()`;

test("at passes keys as they are, and can be stored", () => {
  const keys = echoKeys();
  const stored = [at([1, 2]), at(1, "a"), at(), at("7"), at(python.slice(1), null), at("then")];
  for (let round = 0; round < 2; round++) {
    same(stored.map((key) => keys[key]), [
      "[1, 2]",
      "(1, 'a')",
      "()",
      "'7'",
      "(slice(1, None, None), None)",
      "'then'",
    ]);
  }
  const [returned, kept] = scope(() => [at(py`(1,)`), keep(at(py`(2,)`))]);
  same([keys[returned], keys[kept]], ["(1,)", "(2,)"]);
});

test("at reads, writes, deletes and answers in, and a missing item throws", () => {
  const [dict, day] = py`{}, __import__("datetime").date(2024, 1, 2)`;
  dict[at(day)] = dict[at([1, [2]], 3)] = dict[at("keys")] = undefined;
  same(String(dict), "{'keys': None, ((1, (2,)), 3): None, datetime.date(2024, 1, 2): None}");
  delete dict[at(day)];
  same([at(day) in dict, at("keys") in dict, at([[1, [2]], 3]) in dict], [false, true, true]);
  raises("KeyError", () => dict[at(day)]);
  raises("KeyError", () => delete dict[at(day)]);
  same(py`__import__("collections").Counter()`[at("word")], 0);
  assert.ok(isPyObject(byRef([1])[at(0)]));
  throws(TypeError, () => dict[Symbol("other")] = 1, /no attribute/);
});

test("a key that JavaScript has turned into text is refused by naming at", () => {
  const [dict, day, other] =
    py`d = __import__("datetime").date; {d(2024, 1, 2): 1}, d(2024, 1, 2), d(2025, 1, 2)`;
  throws(TypeError, () => dict[day], /a date.*at\(/);
  throws(TypeError, () => dict[other] = 2, /a date.*at\(/);
  throws(TypeError, () => dict[new Date(0)] = 2, /a Date.*at\(/);
  const named = py`{"a": 1, "b": 2}`;
  named[String(day)] = 3;
  same([named[`${day}`], named["a,b"], dict.length], [3, undefined, 1]);
});

const store = (refusal) =>
  py`
    class Store:
        def __init__(self): self.data = {"a": 1, "two words": 2, "2024": 3, "length": 4, "then": 5}
        def __len__(self): return len(self.data)
        def __getitem__(self, key):
            if key not in self.data: raise eval(${refusal})
            return self.data[key]
        def __setitem__(self, key, value): self.data[key] = value
        def __delitem__(self, key): del self.data[key]
    Store()`;

test("without keys(), a name that is no attribute reads the item", () => {
  const match = python.import("re").match("(?P<year>\\d+)(?P<rest>x)?", "2024");
  same([match["year"], match.rest, match.month, match[0]], ["2024", null, undefined, "2024"]);
  const refusals = [
    "KeyError",
    "ValueError",
    "TypeError",
    "type('ColumnNotFoundError', (Exception,), {})",
  ];
  for (const object of refusals.map(store)) {
    same([object.a, object["two words"], object.missing, "a" in object], [1, 2, undefined, true]);
    same([object.length, object.then, object.valueOf, object.constructor], [
      5,
      undefined,
      undefined,
      undefined,
    ]);
  }
  same(store("KeyError")["2024"], 3);
  raises("FileNotFoundError", () => store("FileNotFoundError").missing);
  same([py`list`.missing, py`[1]`.missing], [undefined, undefined]);
});

test("without keys(), a write goes to the item where a read would find one", () => {
  const object = store("KeyError");
  object.a = 10;
  object[2024] = 30;
  object.note = "attribute";
  delete object["two words"];
  same(toJS(py`vars(${object})`), {
    data: { a: 10, 2024: 30, length: 4, then: 5 },
    note: "attribute",
  });
});

test("a write stays an attribute where __getattr__ answers, or __getitem__ fails", () => {
  const [mock, failing] = [python.import("unittest.mock").MagicMock(), store("OSError")];
  mock.status = failing.status = 200;
  same([mock.status, mock.mock_calls.length, failing.status], [200, 0, 200]);
});

test("the methods of a python.class use names for attributes, whatever __getitem__ answers", () => {
  const Scaler = python.class("Scaler", [], {
    __init__: (self) => void (self.factor ??= 2),
    __getitem__: (self, key) => key * self.factor,
  });
  same([Scaler()[4], toJS(Scaler().__dict__)], [8, { factor: 2 }]);
});

test("a sequence has the Array methods that change nothing", () => {
  const calls = [
    ["map", (n, i) => n * i],
    ["filter", (n) => n > 1],
    ["find", (n) => n > 1],
    ["findLast", (n) => n > 1],
    ["findIndex", (n) => n > 9],
    ["some", (n) => n > 2],
    ["every", (n) => n > 2],
    ["reduce", (a, b) => a - b],
    ["reduceRight", (a, b) => a - b, 0],
    ["slice", 1, -1],
    ["includes", 2],
    ["includes", 1, 1],
    ["join", "-"],
    ["at", -1],
    ["at", 9],
    ["indexOf", 3, -2],
    ["lastIndexOf", 2],
    ["lastIndexOf", 3, 1],
    ["concat", [5], 6],
    ["flatMap", (n) => [n, n]],
    ["toReversed"],
    ["toSorted", (a, b) => b - a],
    ["with", 0, 9],
    ["toSpliced", 1, 1],
  ];
  for (
    const sequence
      of py`[1, 2, 3], (1, 2, 3), range(1, 4), __import__("collections").deque([1, 2, 3])`
  ) {
    for (const [name, ...args] of calls) {
      same(sequence[name](...args), [1, 2, 3][name](...args), name);
    }
    same([...sequence.entries()], [[0, 1], [1, 2], [2, 3]]);
  }
  const nested = py`[[1, (2,)], __import__("decimal").Decimal(3), float("nan")]`;
  same([
    nested.flat(2).slice(0, 2),
    nested.indexOf(3),
    nested.includes(nested[0]),
    nested.includes(NaN),
  ], [[1, 2], 1, true, true]);
  same([py`range(10 ** 12)`.at(-1), py`{1}`.map, py`{"a": 1}`.map, py`()`.push], [
    10 ** 12 - 1,
    undefined,
    undefined,
    undefined,
  ]);
  same(py`__import__("collections").namedtuple("P", "map")(7)`.map, 7);
  const doubled = py`[1, 2]`;
  doubled.forEach((n, index, all) => all[index] = 2 * n);
  same(toJS(doubled), [2, 4]);
});

test("text and bytes answer the methods that they share with Arrays as a string and a Buffer do", () => {
  const [text, bytes] = py`type("Text", (str,), {})("Price: 12"), b"hello"`;
  for (
    const [name, ...args] of [["includes", "ice"], ["indexOf", "12"], ["slice", 7], ["at", -1]]
  ) {
    same(text[name](...args), "Price: 12"[name](...args), name);
  }
  const wide = py`type(${text})("😀 hi!")`;
  same([wide.slice(0, wide.length), wide[wide.indexOf("h")]], ["😀 hi!", "h"]);
  same([wide.indexOf("i", 3), wide.includes("i", 4), wide.lastIndexOf("😀")], [3, false, 0]);
  same([bytes.includes(py`b"ell"`), bytes.indexOf("lo"), bytes.lastIndexOf(108)], [true, 3, 3]);
  same([bytes.includes(256 + 104), bytes.includes(new Uint8Array([1]))], [false, false]);
  same([bytes.toString("base64"), bytes.toString()], ["aGVsbG8=", "b'hello'"]);
  same([byRef(255).toString(16), py`[2 ** 40]`.includes(2n ** 40n)], ["ff", true]);
});

test("bytes as a body are refused, and never sent as their repr", async () => {
  const bytes = py`b"abc"`;
  await assert.rejects(async () => await new Response(bytes).text(), TypeError);
  await assert.rejects(async () => await new Response(py`memoryview(b"a")`).text(), TypeError);
  same([String(bytes), await new Response(toJS(bytes)).text()], ["b'abc'", "abc"]);
  for await (const _ of bytes) same(String(bytes), "b'abc'");
});

test("in finds what a collection holds, and a number is still a position in a sequence", () => {
  const [members, names, keys] = py`{"a", 3, 0.5, None}, ["a", "5"], {"a": 1}.keys()`;
  same(["a", 3, 0.5, null, "b", 4].map((key) => key in members), [
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
  same(["a", "b", 1, 5].map((key) => key in names), [true, false, true, false]);
  same(["a" in keys, "b" in keys, "a" in py`b"a"`], [true, false, false]);
  const reply = python.import("collections").namedtuple("Reply", "status")("error");
  same(["status" in reply, "error" in reply], [true, false]);
  same(["a" in py`range(10 ** 12)`, "then" in py`["then"]`], [false, false]);
  const steps = py`iter(["a"])`;
  same(["a" in steps, ...steps], [false, "a"]);
  const remote = py`type("Remote", (), {"__contains__": lambda *_: open("")})()`;
  raises("FileNotFoundError", () => "a" in remote);
});

test("a float, a boolean or null is a key of a mapping whose keys are such", () => {
  const [odd, named] = py`{0.5: "half", True: "yes", None: "none"}, {"0.5": "text"}`;
  same([odd[0.5], odd[true], odd[null], odd[false], 0.5 in odd], [
    "half",
    "yes",
    "none",
    undefined,
    true,
  ]);
  odd[0.5] =
    odd[2.5e-9] =
    named[0.5] =
    named[true] =
      1;
  delete odd[null];
  same([odd, named].map(String), ["{0.5: 1, True: 'yes', 2.5e-09: 1}", "{'0.5': 1, 'true': 1}"]);
  same([py`[1, 2]`[true], py`[1, 2]`[0.5]], [undefined, undefined]);
  const numbered = py`{1: "one"}`;
  same(numbered["true"], undefined);
  numbered["true"] = numbered["null"] = numbered["3.9"] = 0;
  same(String(numbered), "{1: 'one', '3.9': 0, 'null': 0, 'true': 0}");
});

test("a generator gets what is sent and thrown, and its return value comes back", () => {
  const talk = py`
    def talk():
        try: heard = yield "first"
        except Exception as error: heard = yield str(error)
        return [heard, 42]
    talk`;
  function* relay() {
    return toJS(yield* talk());
  }
  const [plain, failing] = [relay(), relay()];
  same([plain.next("ignored"), plain.next("sent")], [{ done: false, value: "first" }, {
    done: true,
    value: ["sent", 42],
  }]);
  failing.next();
  same([failing.throw(new Error("no")).value, failing.next().value], ["Error: no", [null, 42]]);
  const direct = talk()[Symbol.iterator]();
  same([direct.next("early").value, direct.return(1), direct.next()], ["first", {
    done: true,
    value: 1,
  }, { done: true, value: undefined }]);
  const list = py`[1, 2]`[Symbol.iterator]();
  same([list.next("unheard").value, caught(() => list.throw("thrown")), list.next().done], [
    1,
    "thrown",
    true,
  ]);
});

test("whatever runs Python code gives it a caller's frame", () => {
  const [spy, seen] = py`
    import sys
    seen = []
    def noting(result):
        return lambda *args, **keywords: (seen.append(sys._getframe(1).f_globals["__name__"]), result)[1]
    results = dict(call=0, add=0, radd=0, neg=0, eq=0, pow=0, getitem=0, setitem=None, delitem=None, setattr=None,
        delattr=None, contains=True, len=0, bool=True, str="", repr="", hash=0, float=0.0, next=0)
    members = {f"__{name}__": noting(result) for name, result in results.items()}
    type("Spy", (), {**members, "p": property(noting(0), noting(None)), "__iter__": lambda self: self})(), seen`;
  const uses = [
    () => spy(),
    () => spy(1),
    () => spy(1, 2, 3),
    () => op.add(spy, 1),
    () => op.add(1, spy),
    () => op.neg(spy),
    () => op.eq(spy, 1),
    () => op.pow(spy, 1, 2),
    () => spy[0],
    () => spy[0] = 1,
    () => delete spy[0],
    () => spy[at(1)] = 1,
    () => at(1) in spy,
    () => spy.p,
    () => spy.p = 1,
    () => op.delAttr(spy, "p"),
    () => spy.length,
    () => op.truthy(spy),
    () => String(spy),
    () => op.repr(spy),
    () => op.hash(spy),
    () => Number(spy),
    () => spy[Symbol.iterator]().next(),
  ];
  for (const use of uses) {
    seen.clear();
    use();
    same(new Set(seen), new Set(["__main__"]), String(use));
  }
  assert.ok(op.is(python.builtins.globals(), python.import("__main__").__dict__));
});

test("a program may take the text of what it has just asked about", () => {
  const [sizes, bytes] = py`{1: 2}, b"abc"`;
  const path = python.import("pathlib").PurePosixPath("a/b");
  sizes[String(path)] = 3;
  const show = (value) => value[Symbol.asyncIterator] ? "a stream" : String(value);
  same([String(sizes), show(bytes)], ["{1: 2, 'a/b': 3}", "b'abc'"]);
  throws(TypeError, () => py`{${path}.parent: 1}`[path] = 2, /at\(key\)/);
});
