import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { coreTable } from "../../ffi/libpython.ts";
import { py } from "../../mod.ts";
import { assert, same, test } from "../support/harness.ts";

const C_WIDTHS = {
  Py_ssize_t: "ssize_t",
  Py_hash_t: "ssize_t",
  PyGILState_STATE: "int",
  PyOS_sighandler_t: "*",
};
const SCALARS = /^(void|char|int|long|unsigned long|long long|ssize_t|size_t|double)$/;

function widthInHeader(text) {
  if (/[*[]/.test(text)) return "*";
  const words = text.replace("_Py_NO_RETURN", "").trim().split(/\s+/);
  const type = [words, words.slice(0, -1)].map((some) => some.join(" "))
    .map((name) => C_WIDTHS[name] ?? name).find((name) => name === "*" || SCALARS.test(name));
  return type ?? text;
}

test("the symbol tables agree with Python's own headers", () => {
  const include = py`__import__("sysconfig").get_path("include")`;
  const headers = [include, join(include, "cpython")]
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".h"))
    .map((file) => readFileSync(file, "utf8").replace(/\/\*[^]*?\*\/|\/\/.*/g, " ")).join("\n");
  const declarations =
    /PyAPI_FUNC\(([^)]*)\)\s*(?:_Py_NO_RETURN\s+)?(\w+)\s*\(((?:[^()]|\([^()]*\))*)\)/g;
  let compared = 0;
  for (const [, returns, name, parameters] of headers.matchAll(declarations)) {
    if (!Object.hasOwn(coreTable, name)) continue;
    const { args, returns: result, variadic } = coreTable[name];
    const ours = [result, ...args].map((type) => SCALARS.test(type) ? type : "*");
    const theirs = [returns, ...parameters.split(",").filter((text) => text.trim() !== "void")];
    same([name, ...ours, ...variadic ? ["..."] : []], [
      name,
      ...theirs.map((text) => widthInHeader(text.trim())),
    ]);
    compared++;
  }
  // The few others are macros in some versions, or remain only in the binary interface.
  assert.ok(compared > 0.9 * Object.keys(coreTable).length, `only ${compared} were found`);
});
