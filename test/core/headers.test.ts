import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as constants from "../../ffi/constants.ts";
import { py } from "../../mod.ts";
import { internalTable } from "../../ffi/compat.ts";
import { functionTable as publicTable } from "../../src/capi/names.ts";
import { same, testUnless } from "../support/harness.ts";
import { IS_WINDOWS } from "../support/where.ts";

/** What each kind in the tables may be in C. A kind that is not listed must be that very type. */
const OBJECT = /^(Py(|Var|Type|Frame)Object|struct _\w+)\*$/;
const C_TYPES = [
  [/^(object|stolen|new|borrowed)\??$/, OBJECT],
  [/^(kept )?wide string$/, /^wchar_t\*$/],
  [/^((kept |new )?string|bytes|buffer)\??$/, /^char\*$/],
  [/^(objects|out new|out borrowed|in-out owned\??)$/, /^PyObject\*\*$/],
  [/^long long$/, /^(long long|int64_t)$/],
  [/^(names|out bytes)$/, /^(char|void)\*\*$/],
  [/out ssize_t$/, /^Py_ssize_t\*$/],
  [/^out int$/, /^int\*$/],
  [/^FILE$/, /^FILE\*$/],
  [/^pointer\??$/, /\*$|^(va_list|PyOS_sighandler_t|vectorcallfunc)$/],
  [/^ssize_t$/, /^Py_(ssize|hash)_t$/],
  [/^(int|close flag)$/, /^(int|PyGILState_STATE)$/],
];
const TYPE_WORDS = /^(unsigned long|long long|struct \w+|\w+)/;

/** `const char *const name[]` as `char**`. */
function bareType(text) {
  const plain = text.replace(/\b(const|_Py_NO_RETURN|PY_CXX_CONST)\b/g, "").trim();
  if (plain === "...") return plain;
  return TYPE_WORDS.exec(plain)[1] + "*".repeat(plain.split(/[*[]/).length - 1);
}

function fits(kind, type) {
  return C_TYPES.find(([kinds]) => kinds.test(kind))?.[1].test(type) ?? kind === type;
}

function readHeaders() {
  const include = py`__import__("sysconfig").get_path("include")`;
  return [include, join(include, "cpython")]
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".h"))
    .map((file) => readFileSync(file, "utf8").replace(/\/\*[^]*?\*\/|\/\/.*/g, " ")).join("\n");
}

/** Later Pythons still export these, and no longer declare them. Older headers check them. */
const BINARY_ONLY = new RegExp(`^(${
  [
    "PyEval_CallObjectWithKeywords|PyObject_As\\w+Buffer|PySys_(SetPath|AddWarnOption)",
    "PyImport_ImportModuleNoBlock|PySys_ResetWarnOptions|PyWeakref_GetObject",
    "Py_Get(ProgramName|ProgramFullPath|Prefix|ExecPrefix|Path)",
  ].join("|")
})$`);
const functionTable = { ...publicTable, ...internalTable };
/** The minor version that added each of the later functions. */
const ADDED = [[/^Py_NewRef$/, 10], [/^PyWeakref_GetRef$/, 13], [/InitConfig/, 14]];

const headerTest = testUnless(IS_WINDOWS, "its embeddable Python has no headers");

headerTest("the symbol tables agree with Python's own headers", () => {
  const headers = readHeaders();
  const declarations =
    /(?:PyAPI_FUNC\(([^)]*)\)|static inline ([\w *]+?[\s*]))\s*(?:_Py_NO_RETURN\s+)?(\w+)\s*\(((?:[^()]|\([^()]*\))*)\)/g;
  const unchecked = new Set(Object.keys(functionTable));
  for (const [, exported, inline, name, parameters] of headers.matchAll(declarations)) {
    if (!Object.hasOwn(functionTable, name)) continue;
    const { args, returns, variadic } = functionTable[name];
    const ours = [returns, ...args, ...variadic ? ["..."] : []];
    const theirs = [
      exported ?? inline,
      ...parameters.split(",").filter((text) => text.trim() !== "void"),
    ].map(bareType);
    same([name, ...theirs], [
      name,
      ...ours.map((kind, index) => fits(kind, theirs[index]) ? theirs[index] : kind),
    ]);
    unchecked.delete(name);
  }
  const isMacro = (name) => new RegExp(`#\\s*define\\s+${name}\\b`).test(headers);
  const isLater = (name) =>
    ADDED.some(([names, minor]) =>
      names.test(name) && py`__import__("sys").version_info < (3, ${minor})`
    );
  same(
    [...unchecked].filter((name) => !isMacro(name) && !BINARY_ONLY.test(name) && !isLater(name)),
    [],
  );
});

headerTest("the constants agree with Python's own headers", () => {
  const headers = readHeaders();
  const valueOf = (name) => {
    const [, text] = new RegExp(`#\\s*define ${name}[ \\t]+(.*)`).exec(headers);
    return text.replace(/\b(\d+)UL\b/g, "$1").replace(/\b[A-Z]\w+/g, valueOf).replaceAll("\\", "");
  };
  // The first is an enum's. The second is one bit before Python 3.10, and optional since.
  const { PyGILState_LOCKED: _, Py_TPFLAGS_DEFAULT: __, ...defined } = constants;
  for (const [name, value] of Object.entries(defined)) {
    same([name, py`eval(${valueOf(name)})`], [name, value]);
  }
});
