import { py, python, toPy } from "../../mod.ts";
import { adopt, borrow, capi as c, pointerOf, withGil } from "../../src/capi/mod.ts";
import { assert, caught, raises, same, test, throws } from "../support/harness.ts";
import { at, failed, LONG_BITS, rawTest, shown, took } from "../support/raw.ts";

test("capi: functions need withGil, which leaves no exception behind", () => {
  throws(Error, () => c.PyDict_New(), /only inside withGil/);
  throws(TypeError, () => withGil(async () => await 1), /synchronous/);
  raises("KeyError", () => withGil(() => c.PyErr_SetString(c.PyExc_KeyError, "left")), /left/);
  const error = caught(() => withGil(() => c.PyObject_Repr(c.PyImport_ImportModule("no_such"))));
  same([error.name, error.cause.type], ["TypeError", "ModuleNotFoundError"]);
  withGil(() => throws(Error, () => py`${() => c.PyDict_New()}()`, /only inside withGil/));
  same(py`1 + 1`, 2);
});

rawTest("capi: wrong arguments are refused before C sees them", () => {
  throws(
    TypeError,
    () => c.PyNumber_Add(1, 2),
    /Argument 1 of PyNumber_Add must be a pointer, not 1/,
  );
  throws(TypeError, () => c.PyObject_Repr(5n), /pointer/);
  throws(TypeError, () => c.PyObject_Repr(py`[]`), /pointerOf/);
  throws(TypeError, () => c.PyObject_Repr(), /more arguments/);
  throws(TypeError, () => c.PyErr_Fetch(0n, 0n, 0n), /takes 0 arguments/);
  throws(TypeError, () => c.PyLong_FromLong(2n ** 63n), new RegExp(`signed ${LONG_BITS}-bit`));
  throws(TypeError, () => c.PyTuple_New(1.5), /integer/);
  throws(TypeError, () => c.PyUnicode_FromString("a\0"), /NUL/);
  throws(TypeError, () => c.PyBytes_FromStringAndSize("ab", 3), /at most 2/);
  throws(TypeError, () => c.PyObject_Vectorcall(at("len"), [], 1, null), /told of 1/);
  throws(TypeError, () => pointerOf(1), /toPy/);
  throws(TypeError, () => c.PyTuple_Pack(-1), /a count/);
  throws(TypeError, () => c.Py_BuildValue("c", "€"), /at most 255/);
  throws(TypeError, () => c.PyOS_snprintf(new Uint8Array(1), 0, ""), /above 0/);
  if (py`__import__("sys").version_info < (3, 14)`) {
    throws(TypeError, () => c.Py_BuildValue("(pO)", 1, c.Py_None), /"p" is no unit/);
  }
});

rawTest("capi: the ends of C's ranges arrive whole", () => {
  const length = 2n ** 53n + 1n;
  same(c.PySlice_GetIndices(at("slice(None)"), length), [0, length, 1]);
  same(c.PyOS_getsig(-1), 2n ** 64n - 1n);
  same(took(c.PyObject_Vectorcall(at("list"), null, 0, null)), "[]");
});

rawTest("capi: ownership is C's", () => {
  using list = toPy([]);
  const count = () => python.import("sys").getrefcount(list);
  const before = count();
  const pointer = pointerOf(list);
  {
    using _added = borrow(pointer);
    using _taken = adopt(c.Py_NewRef(pointer));
    c.Py_IncRef(pointer);
    same(count(), before + 3);
    c.Py_DecRef(pointer);
  }
  const tuple = c.PyTuple_Pack(2, pointer, pointer);
  c.PyTuple_SetItem(tuple, 0, c.Py_NewRef(pointer));
  same(count(), before + 2);
  c.Py_DecRef(tuple);
  same(count(), before);
  raises("ModuleNotFoundError", () => adopt(c.PyImport_ImportModule("no_such")));
});

rawTest("capi: the object protocol", () => {
  const [o, x, one] = [at("type('Bag', (), {})()"), at("'x'"), at("1")];
  same([c.PyObject_SetAttr(o, x, one), c.PyObject_HasAttr(o, x), took(c.PyObject_GetAttr(o, x))], [
    0,
    1,
    "1",
  ]);
  same([c.PyObject_DelAttr(o, x), c.PyObject_HasAttrString(o, "x")], [0, 0]);
  same([c.PyObject_GenericSetAttr(o, x, x), took(c.PyObject_GenericGetAttr(o, x))], [0, "'x'"]);
  same([c.PyObject_SetAttrString(o, "é", one), took(c.PyObject_GetAttrString(o, "é"))], [0, "1"]);
  same(c.PyObject_DelAttrString(o, "é"), 0);
  failed(c.PyObject_GetAttrString(o, "é"), null, "AttributeError");
  const texts = ["Repr", "Str", "ASCII"].map((name) => took(c[`PyObject_${name}`](at("'é'"))));
  same([...texts, took(c.PyObject_Bytes(at("[65]")))], [`"'é'"`, "'é'", `"'\\\\xe9'"`, "b'A'"]);
  same([
    took(c.PyObject_RichCompare(one, at("2"), c.Py_LT)),
    c.PyObject_RichCompareBool(one, one, c.Py_NE),
  ], ["True", 0]);
  same([c.PyObject_Hash(one), c.PyObject_Hash(at("2**60"))], [1, 2n ** 60n]);
  failed(c.PyObject_HashNotImplemented(o), -1, "TypeError");
  same([c.PyObject_IsTrue(one), c.PyObject_Not(one), c.PyCallable_Check(one)], [1, 0, 0]);
  same([
    c.PyObject_IsInstance(c.Py_True, c.PyLong_Type),
    c.PyObject_IsSubclass(c.PyLong_Type, c.PyBool_Type),
  ], [1, 0]);
  same([c.PyObject_TypeCheck(c.Py_True, c.PyLong_Type), c.Py_TYPE(one), took(c.PyObject_Type(x))], [
    1,
    c.PyLong_Type,
    "<class 'str'>",
  ]);
  assert.match(took(c.PyObject_Dir(o)), /'x'\]$/);
  const list = at("[1, 2]");
  same([
    c.PyObject_SetItem(list, one, x),
    took(c.PyObject_GetItem(list, one)),
    c.PyObject_DelItem(list, one),
  ], [0, "'x'", 0]);
  same([
    c.PyObject_Size(list),
    c.PyObject_Length(list),
    [...adopt(c.PyObject_GetIter(list))].map(String),
  ], [1, 1, ["1"]]);
  same([
    c.PyObject_AsFileDescriptor(at("__import__('sys').stderr")),
    adopt(c.PyWeakref_NewRef(o, null))().x,
  ], [2, "x"]);
});

rawTest("capi: every way to call", () => {
  const [f, one, two] = [at("lambda *a, **k: (a, k)"), at("1"), at("2")];
  const [text, name] = [at("'a b'"), at("'split'")];
  const results = [
    [c.PyObject_Call(f, at("(1,)"), at("{'k': 2}")), "((1,), {'k': 2})"],
    [c.PyEval_CallObjectWithKeywords(f, null, at("{'k': 2}")), "((), {'k': 2})"],
    [c.PyObject_CallObject(f, null), "((), {})"],
    [c.PyObject_CallOneArg(f, one), "((1,), {})"],
    [c.PyObject_CallFunction(f, null), "((), {})"],
    [c.PyObject_CallFunction(f, "d", 0.5), "((0.5,), {})"],
    [c.PyObject_CallFunction(f, "O", at("(1, 2)")), "((1, 2), {})"],
    [
      c.PyObject_CallFunctionObjArgs(f, ...new Array(9).fill(one), null),
      `((${"1, ".repeat(8)}1), {})`,
    ],
    [c.PyObject_CallMethod(text, "split", "si", " ", 0), "['a b']"],
    [c.PyObject_CallMethodObjArgs(text, name), "['a', 'b']"],
    [c.PyObject_CallMethodNoArgs(text, name), "['a', 'b']"],
    [c.PyObject_CallMethodOneArg(text, name, at("'a'")), "['', ' b']"],
    [c.PyObject_Vectorcall(f, [one, two], 1, at("('k',)")), "((1,), {'k': 2})"],
    [c.PyObject_VectorcallDict(f, [one], 1, at("{'k': 2}")), "((1,), {'k': 2})"],
    [c.PyObject_VectorcallMethod(name, [text], 1, null), "['a', 'b']"],
  ];
  for (const [result, expected] of results) same(took(result), expected);
  failed(c.PyObject_CallMethod(text, "nope", "i", 1), null, "AttributeError");
  same([typeof c.PyVectorcall_Function(f), c.PyVectorcall_Function(one)], ["bigint", null]);
  const method = pointerOf(adopt(c.PyMethod_New(f, one)));
  same([c.PyMethod_Function(method), c.PyMethod_Self(method)], [f, one]);
  same([c.PyEval_GetFuncName(method), c.PyEval_GetFuncDesc(method)], ["<lambda>", "()"]);
});

rawTest("capi: the number protocol", () => {
  const [a, b] = [at("13"), at("2")];
  const binary = {
    Add: "+",
    Subtract: "-",
    Multiply: "*",
    TrueDivide: "/",
    FloorDivide: "//",
    Remainder: "%",
    Lshift: "<<",
    Rshift: ">>",
    And: "&",
    Or: "|",
    Xor: "^",
  };
  for (const [name, sign] of Object.entries(binary)) {
    for (const form of ["", "InPlace"]) {
      same(took(c[`PyNumber_${form}${name}`](a, b)), shown(at(`13 ${sign} 2`)));
    }
  }
  const unary = ["Negative", "Positive", "Absolute", "Invert", "Long", "Float"];
  same(unary.map((name) => took(c[`PyNumber_${name}`](a))), [
    "-13",
    "13",
    "13",
    "-14",
    "13",
    "13.0",
  ]);
  same(
    [
      c.PyNumber_Power(a, b, c.Py_None),
      c.PyNumber_InPlacePower(a, b, at("7")),
      c.PyNumber_Divmod(a, b),
    ].map(took),
    ["169", "1", "(6, 1)"],
  );
  same([c.PyNumber_Check(a), c.PyNumber_Check(c.Py_None)], [1, 0]);
  for (
    const value of LONG_BITS === 32n
      ? [-1, 2 ** 31 - 1, -(2 ** 31)]
      : [-1, 2 ** 31, -(2 ** 53) + 1, 2n ** 53n, -(2n ** 63n)]
  ) {
    same(c.PyLong_AsLong(pointerOf(adopt(c.PyLong_FromLong(value)))), value);
  }
  failed(c.PyLong_AsLong(at("2**63")), -1, "OverflowError");
  same(c.PyFloat_AsDouble(pointerOf(adopt(c.PyFloat_FromDouble(-0)))), -0);
  same([c.PyOS_string_to_double("1e-3", null, null), c.PyOS_double_to_string(0.1, "r", 0, 0)], [
    0.001,
    ["0.1", 0],
  ]);
});

rawTest("capi: sequences, slices, bytes and text", () => {
  const [list, one] = [at("[0, 1, 2, 1]"), at("1")];
  same(["Check", "Size", "Length"].map((name) => c[`PySequence_${name}`](list)), [1, 4, 4]);
  same(["Contains", "In", "Count", "Index"].map((name) => c[`PySequence_${name}`](list, one)), [
    1,
    1,
    2,
    1,
  ]);
  same(
    [c.PySequence_GetItem(list, -2), c.PySequence_GetSlice(list, 1, 3), c.PySequence_Tuple(list)]
      .map(took),
    ["2", "[1, 2]", "(0, 1, 2, 1)"],
  );
  c.PySequence_SetItem(list, 0, c.Py_None);
  c.PySequence_DelItem(list, 1);
  c.PySequence_SetSlice(list, 1, 2, at("'ab'"));
  c.PySequence_DelSlice(list, 2, 9);
  same(
    [c.PySequence_Concat(list, list), c.PySequence_Repeat(list, 0), c.PySequence_List(at("'a'"))]
      .map(took),
    ["[None, 'a', None, 'a']", "[]", "['a']"],
  );
  c.Py_DecRef(c.PySequence_InPlaceConcat(list, at("[1]")));
  c.Py_DecRef(c.PySequence_InPlaceRepeat(list, 2));
  same(c.PySequence_Size(list), 6);
  failed(c.PySequence_Fast(one, "no sequence"), null, "TypeError");
  const slice = pointerOf(adopt(c.PySlice_New(one, null, at("2"))));
  same([c.PySlice_GetIndices(slice, 9), c.PySlice_GetIndices(slice, 0)], [[1, 9, 2], null]);
  const bytes = pointerOf(adopt(c.PyBytes_FromStringAndSize(Uint8Array.of(0, 255, 1), 2)));
  for (
    const name of ["PyBytes_AsStringAndSize", "PyObject_AsCharBuffer", "PyObject_AsReadBuffer"]
  ) {
    same(c[name](bytes), [Uint8Array.of(0, 255), 2]);
  }
  const array = at("bytearray(1)");
  c.PyObject_AsWriteBuffer(array)[0][0] = 65;
  same(shown(array), "bytearray(b'A')");
  failed(c.PyBytes_AsStringAndSize(one), null, "TypeError");
  const text = pointerOf(adopt(c.PyUnicode_FromString("é😀")));
  same([c.PyUnicode_AsUTF8(text), took(c.PyUnicode_Translate(text, at("{233: 'e'}"), null))], [
    "é😀",
    "'e😀'",
  ]);
});

rawTest("capi: dicts and mappings", () => {
  const [dict, key, one] = [pointerOf(adopt(c.PyDict_New())), at("'a'"), at("1")];
  same([c.PyDict_SetItem(dict, key, one), c.PyDict_SetItemString(dict, "b", key)], [0, 0]);
  same([
    c.PyDict_GetItem(dict, key),
    c.PyDict_GetItemString(dict, "b"),
    c.PyDict_GetItemString(dict, "c"),
  ], [one, key, null]);
  same(["Keys", "Values", "Items", "Copy"].map((name) => took(c[`PyDict_${name}`](dict))), [
    "['a', 'b']",
    "[1, 'a']",
    "[('a', 1), ('b', 'a')]",
    "{'a': 1, 'b': 'a'}",
  ]);
  const entries = [];
  for (let next = c.PyDict_Next(dict, 0); next; next = c.PyDict_Next(dict, next[0])) {
    entries.push(next.slice(1).map(shown));
  }
  same(entries, [["'a'", "1"], ["'b'", "'a'"]]);
  same(["Check", "Size", "Length"].map((name) => c[`PyMapping_${name}`](dict)), [1, 2, 2]);
  same([
    c.PyMapping_HasKey(dict, key),
    c.PyMapping_HasKeyString(dict, "c"),
    took(c.PyMapping_GetItemString(dict, "a")),
  ], [1, 0, "1"]);
  same([c.PyDict_DelItem(dict, key), c.PyDict_Size(dict), c.PyDict_Clear(dict)], [0, 1, undefined]);
  failed(c.PyDict_DelItemString(dict, "b"), -1, "KeyError");
});

rawTest("capi: tuples", () => {
  const first = c.PyTuple_New(3);
  c.PyTuple_SetItem(first, 0, c.PyLong_FromLong(7));
  c.PyTuple_SET_ITEM(first, 1, c.PyLong_FromLong(8));
  const [tuple] = c._PyTuple_Resize(first, 2);
  same(["Size", "GET_SIZE", "Check", "CheckExact"].map((name) => c[`PyTuple_${name}`](tuple)), [
    2,
    2,
    1,
    1,
  ]);
  same([c.PyTuple_GetItem(tuple, 0), c.PyTuple_GET_ITEM(tuple, 1)].map(shown), ["7", "8"]);
  failed(c.PyTuple_GetItem(tuple, 2), null, "IndexError");
  same([took(c.PyTuple_GetSlice(tuple, 1, 5)), took(tuple), took(c.PyTuple_Pack(0))], [
    "(8,)",
    "(7, 8)",
    "()",
  ]);
  const version = at("__import__('sys').version_info");
  same([c.PyTuple_Check(version), c.PyTuple_CheckExact(version)], [1, 0]);
  throws(TypeError, () => c.PyTuple_Pack(2, version), /more arguments/);
});

rawTest("capi: struct sequences from a description in C memory", () => {
  const lasting = (words) => {
    const address = c.PyMem_Malloc(8 * words.length);
    adopt(c.PyMemoryView_FromMemory(address, 8 * words.length, 0x200))[":"] = new Uint8Array(
      BigUint64Array.from(words).buffer,
    );
    return address;
  };
  const string = (value) =>
    lasting([
      [...value].reduceRight((word, letter) => word << 8n | BigInt(letter.charCodeAt(0)), 0n),
    ]);
  const description = lasting([
    string("m.Pair"),
    string("doc"),
    lasting([string("a"), 0n, string("b"), 0n, 0n, 0n]),
    1n,
  ]);
  const [early, later] = [0, 1].map(() => lasting(new Array(128).fill(0n)));
  c.PyStructSequence_InitType(early, description);
  same(c.PyStructSequence_InitType2(later, description), 0);
  for (const type of [pointerOf(adopt(c.PyStructSequence_NewType(description))), early, later]) {
    const pair = c.PyStructSequence_New(type);
    c.PyStructSequence_SetItem(pair, 0, c.PyLong_FromLong(1));
    c.PyStructSequence_SET_ITEM(pair, 1, c.PyLong_FromLong(2));
    same([c.PyStructSequence_GetItem(pair, 1), c.PyStructSequence_GET_ITEM(pair, 0)].map(shown), [
      "2",
      "1",
    ]);
    same(took(pair), "m.Pair(a=1)");
  }
  const unnamed = () => c.PyStructSequence_UnnamedField;
  if (
    py`hasattr(__import__("ctypes").CDLL(${python.info.library}), "PyStructSequence_UnnamedField")`
  ) same(typeof unnamed(), "bigint");
  else throws(Error, unnamed, /Python 3\.\d+\.\d+ does not export PyStructSequence_UnnamedField/);
});

rawTest("capi: allocation and the garbage collector", () => {
  const plain = at("object");
  assert.match(took(c.PyObject_New(plain)), /^<object object/);
  assert.match(took(c.PyObject_Init(c.PyObject_Malloc(64), plain)), /^<object object/);
  const sized = [
    c.PyObject_NewVar(c.PyBytes_Type, 3),
    c.PyObject_InitVar(c.PyObject_Malloc(128), c.PyBytes_Type, 4),
  ];
  same(sized.map((bytes) => adopt(bytes).length), [3, 4]);
  c.PyObject_Del(c.PyObject_Malloc(8));
  c.PyMem_Free(c.PyMem_Malloc(8));
  const list = at("[]");
  c.PyObject_GC_UnTrack(list);
  same(c.PyObject_GC_IsTracked(list), 0);
  c.PyObject_GC_Track(list);
  same([c.PyObject_GC_IsTracked(list), c.PyObject_GC_IsFinalized(list)], [1, 0]);
  c.PyObject_GC_Del(c._PyObject_GC_New(c.PyList_Type));
  py`cycle = []; cycle.append(cycle)`;
  assert.ok(c.PyGC_Collect() >= 1);
});

test("capi: a pointer that is borrowed from a temporary lasts through a collection", () => {
  const alive = py`__import__("weakref").WeakSet()`;
  const make = py`lambda alive: (alive.add(one := type("Thing", (), {})()), one)[1]`;
  const pointers = Array.from({ length: 5 }, () => pointerOf(make(alive)));
  python.collect();
  same(alive.length, 5);
  for (const pointer of pointers) assert.ok(alive.__contains__(borrow(pointer)));
});
