/** The FFI floor: rows by hand on the runtime's own FFI, with no checks and no wrappers. */

import type { NativeType } from "../ffi/runtime/interface.ts";
import { NULL, runtime } from "../ffi/runtime/mod.ts";
import { python } from "../mod.ts";
import { runRows } from "./rows.mjs";

const build = python.import(new URL("./workload.py", import.meta.url)).build();
const { library } = python.info;

const bind = (name: string, returns: NativeType, ...args: NativeType[]) =>
  runtime.bind(library, name, { args, returns });
const save = bind("PyEval_SaveThread", "pointer");
const restore = bind("PyEval_RestoreThread", "void", "pointer");
const newInt = bind("PyLong_FromDouble", "pointer", "f64");
const readInt = bind("PyLong_AsDouble", "f64", "pointer");
const call = bind(
  "PyObject_CallFunctionObjArgs",
  "pointer",
  "pointer",
  "pointer",
  "pointer",
  "pointer",
);
const getAttr = bind("PyObject_GetAttr", "pointer", "pointer", "pointer");
const decRef = bind("Py_DecRef", "void", "pointer");
const intern = (text: string) =>
  bind("PyUnicode_InternFromString", "pointer", "buffer")(new TextEncoder().encode(`${text}\0`));

bind("PyGILState_Ensure", "i32")();
const workload = bind("PyImport_Import", "pointer", "pointer")(intern("workload"));
const add = getAttr(workload, intern("add"));
const counter = call(getAttr(workload, intern("Counter")), NULL, NULL, NULL);
const [plus, step] = ["plus", "step"].map(intern);
const state = save();

/** Like dlpython, each row takes and releases the GIL. */
function finish(result: unknown): unknown {
  const value = readInt(result);
  decRef(result);
  save();
  return value;
}

await runRows(build, {
  add(i) {
    restore(state);
    const first = newInt(i);
    const second = newInt(2);
    const result = call(add, first, second, NULL);
    decRef(first);
    decRef(second);
    return finish(result);
  },
  method(i) {
    restore(state);
    const method = getAttr(counter, plus);
    const first = newInt(i);
    const result = call(method, first, NULL, NULL);
    decRef(first);
    decRef(method);
    return finish(result);
  },
  attribute() {
    restore(state);
    return finish(getAttr(counter, step));
  },
});
