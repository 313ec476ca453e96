import { symbolAddress } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import { python } from "../../mod.ts";
import { adopt, capi as c, pointerOf, throwIfError } from "../../src/capi/mod.ts";
import { assert, raises, same, throws } from "../support/harness.ts";
import { at, exact, failed, LONG_BITS, rawTest, shown, took } from "../support/raw.ts";

rawTest("capi: Py_BuildValue takes every unit", () => {
  const cases = [
    ["None", ""],
    ["(-1, 255, -2, 65535, -3, 4294967295)", "bBhHiI", -1, 255, -2, 65535, -3, 2 ** 32 - 1],
    [
      `[-4, ${2n ** LONG_BITS - 1n}, -9223372036854775808, 5, 6]`,
      "[l, k, L, K, n]",
      -4,
      2n ** LONG_BITS - 1n,
      -(2n ** 63n),
      5,
      6,
    ],
    [
      "{'é': None, b'a\\x00': 'ab'}",
      "{s:z, y#:s#}",
      "é",
      null,
      Uint8Array.of(97, 0, 98),
      2,
      "abc",
      2,
    ],
    ["('😀', 'a', 'U', b'y', b'c', '😀')", "uu#UycC", "😀", "ab", 1, "U", "y", "c", "😀"],
    ["(0.5, 1.0, (1-2j))", "dfD", 0.5, 1, [1, -2]],
    ["((1, 2), 3)", "(OS)N", at("1"), at("2"), c.PyLong_FromLong(3)],
  ];
  for (const [expected, ...call] of cases) same(took(c.Py_BuildValue(...call)), expected);
  throws(TypeError, () => c.Py_BuildValue("(i]", 1), /brackets/);
  throws(TypeError, () => c.Py_BuildValue("x"), /"x" is no unit/);
  throws(TypeError, () => c.Py_BuildValue("ii", 1), /more arguments/);
  throws(TypeError, () => c.Py_BuildValue("i", 1, 2), /takes 2 arguments/);
  throws(TypeError, () => c.Py_BuildValue("s#", "a", 9), /at most 1/);
  throws(TypeError, () => c.Py_BuildValue("i", 2 ** 31), /32-bit/);
});

rawTest("capi: doubles stay right among many arguments in a hot loop", () => {
  const format = "di".repeat(12);
  for (let round = 0; round < 2000; round++) {
    const values = Array.from(format, (unit, index) => round + index + (unit === "d" ? 0.25 : 0));
    const tuple = c.Py_BuildValue(format, ...values);
    same(c.PyArg_ParseTuple(tuple, format), values);
    c.Py_DecRef(tuple);
  }
});

rawTest("capi: PyArg_ParseTuple gives every unit", () => {
  const bytes = (...values) => Uint8Array.from(values);
  const cases = [
    ["1, 'é'", "is", [1, "é"]],
    [
      `255, 257, -2, 65535, 2**32 - 1, -2**${LONG_BITS - 24n}, 2**${LONG_BITS} - 1, -2**63, 1, -5`,
      "bBhHIlkLKn",
      [
        255,
        1,
        -2,
        65535,
        2 ** 32 - 1,
        exact(-(2n ** (LONG_BITS - 24n))),
        exact(2n ** LONG_BITS - 1n),
        -(2n ** 63n),
        1,
        -5,
      ],
    ],
    ["b'a', '😀', [0], 0.5, 0.1, 1-2j", "cCpfdD", [97, 0x1f600, 1, 0.5, 0.1, [1, -2]]],
    ["'a\\0b', None, None, b'y', b'\\0\\xff', b'\\xff'", "s#zz#yy#s#", [
      "a\0b",
      null,
      null,
      bytes(121),
      bytes(0, 255),
      bytes(255),
    ]],
    ["'a', None, bytearray(1), bytearray(b'w')", "s*z*y*w*", [
      bytes(97),
      null,
      bytes(0),
      bytes(119),
    ]],
    ["(1, (2, 3)), 4", "(i(ii))|ii:name", [1, 2, 3, 4, undefined]],
    ["1,", "i|(ii)s;message", [1, undefined, undefined, undefined]],
    ["'é', 'é'", "eset#", [bytes(233), bytes(195, 169)], "latin-1", null],
    ["*range(100),", "i".repeat(100), Array.from({ length: 100 }, (_, index) => index)],
  ];
  for (const [tuple, format, expected, ...inputs] of cases) {
    same(c.PyArg_ParseTuple(at(`(${tuple})`), format, ...inputs), expected, format);
  }
  const objects = c.PyArg_ParseTuple(at("([], 1, b'', bytearray(), '')"), "OO!SYU", c.PyLong_Type);
  same(objects.map(shown), ["[]", "1", "b''", "bytearray(b'')", "''"]);
  failed(c.PyArg_ParseTuple(at("('x',)"), "i"), null, "TypeError");
  failed(c.PyArg_ParseTuple(at("(2**31,)"), "i"), null, "OverflowError");
  throws(TypeError, () => c.PyArg_ParseTuple(at("()"), "(i"), /brackets/);
  throws(TypeError, () => c.PyArg_ParseTuple(at("()"), "q"), /no unit/);
});

rawTest("capi: the other PyArg functions", () => {
  same(c.PyArg_Parse(at("2.5"), "d"), [2.5]);
  const converter = (name) => toBigInt(symbolAddress(name));
  const out = new BigUint64Array(1);
  same(c.PyArg_ParseTuple(at("('é', 1)"), "O&i", converter("PyUnicode_FSConverter"), out), [1]);
  same(
    [took(c.Py_BuildValue("O&", converter("PyObject_Bytes"), out[0])), took(out[0])],
    new Array(2).fill("b'\\xc3\\xa9'"),
  );
  const parse = (keywords) =>
    c.PyArg_ParseTupleAndKeywords(at("(1,)"), keywords, "i|i$s", ["", "b", "c"]);
  same([parse(null), parse(at("{'c': 'x'}"))], [[1, undefined, undefined], [1, undefined, "x"]]);
  failed(parse(at("{'d': 1}")), null, "TypeError");
  same(c.PyArg_UnpackTuple(at("(1, 2)"), "f", 1, 3).map(shown), ["1", "2"]);
  same(c.PyArg_UnpackTuple(at("(1,) * 24"), "f", 0, 99).length, 24);
  throws(RangeError, () => c.PyArg_UnpackTuple(at("(1,) * 25"), "f", 0, 99), /limited to 24/);
  same(c.PyArg_UnpackTuple(at("(1, 2)"), "f", 0, 1), null);
  raises("TypeError", throwIfError, /f expected at most 1/);
});

rawTest("capi: formats like printf's", () => {
  const buffer = new Uint8Array(40);
  const length = c.PyOS_snprintf(
    buffer,
    40,
    "%5.2f|%*d|%s|%llx|%c%%",
    Math.PI,
    3,
    -1,
    "é",
    2n ** 40n,
    "z",
  );
  same(new TextDecoder().decode(buffer.subarray(0, length)), " 3.14| -1|é|10000000000|z%");
  throws(TypeError, () => c.PyOS_snprintf(buffer, 41, ""), /at most 40/);
  throws(TypeError, () => c.PyOS_snprintf(buffer, 40, "%n", buffer), /no conversion/);
  same(
    c.PyErr_Format(c.PyExc_ValueError, "%d %s %R %zd %V", -1, "é", at("'x'"), -2, null, "v"),
    null,
  );
  raises("ValueError", throwIfError, /: -1 é 'x' -2 v$/);
  let text = "";
  using _ = python.redirect({
    stdout: (part) => text += part,
    stderr: (part) => text += `!${part}`,
  });
  c.PySys_WriteStdout("%.1f%%s ", 0.25);
  c.PySys_WriteStderr("%s", "x".repeat(5000));
  assert.match(text, /^0\.2%s !x{1000}!\.\.\. truncated$/);
});

rawTest("capi: errors", () => {
  same([c.PyErr_Occurred(), c.PyErr_Fetch()], [null, [null, null, null]]);
  c.PyErr_SetString(c.PyExc_KeyError, "k");
  same([c.PyErr_Occurred(), c.PyErr_ExceptionMatches(c.PyExc_LookupError)], [c.PyExc_KeyError, 1]);
  const [type, value, traceback] = c.PyErr_NormalizeException(...c.PyErr_Fetch());
  same([shown(value), c.PyErr_GivenExceptionMatches(value, c.PyExc_OSError)], ["KeyError('k')", 0]);
  failed(c.PyErr_Restore(type, value, traceback), undefined, "KeyError");
  failed(c.PyErr_SetObject(c.PyExc_OSError, at("(2, 'gone')")), undefined, "FileNotFoundError");
  c.PyErr_SetNone(c.PyExc_EOFError);
  c.PyErr_Clear();
  let text = "";
  using _ = python.redirect({ stderr: (part) => text += part });
  for (
    const report of [
      () => c.PyErr_Print(),
      () => c.PyErr_PrintEx(0),
      () => c.PyErr_WriteUnraisable(null),
    ]
  ) {
    c.PyErr_SetString(c.PyExc_EOFError, "shown");
    report();
  }
  same(text.match(/EOFError: shown/g).length, 3);
  const builtins = pointerOf(adopt(c.PyImport_ImportModule("builtins")));
  const names = python.eval(
    `[n for n, v in vars(__import__("builtins")).items() if isinstance(v, type) and issubclass(v, BaseException) and n[0] != "_" and n != "ExceptionGroup"]`,
  );
  for (const name of names) {
    same(c[`PyExc_${name}`], pointerOf(adopt(c.PyObject_GetAttrString(builtins, name))), name);
  }
});
