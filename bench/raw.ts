/** The floor: `add(i, 2)` by hand on the runtime's own FFI, with no checks and no wrappers. */

import { runtime, wide } from "../ffi/runtime/mod.ts";
import type { NativeType } from "../ffi/runtime/interface.ts";

/** `add` must be defined in `__main__`. Like dlpython, each call takes and releases the GIL. */
export function rawAdd(library: string): (a: number, b: number) => number {
  const bind = (name: string, returns: NativeType, ...args: NativeType[]) =>
    runtime.bind(library, name, { args, returns });
  const save = bind("PyEval_SaveThread", "pointer");
  const restore = bind("PyEval_RestoreThread", "void", "pointer");
  const newTuple = bind("PyTuple_New", "pointer", "i64");
  const setItem = bind("PyTuple_SetItem", "i32", "pointer", "i64", "pointer");
  const newInt = bind("PyLong_FromDouble", "pointer", "f64");
  const readInt = bind("PyLong_AsDouble", "f64", "pointer");
  const call = bind("PyObject_Call", "pointer", "pointer", "pointer", "pointer");
  const decRef = bind("Py_DecRef", "void", "pointer");
  const text = (name: string) => new TextEncoder().encode(`${name}\0`);

  bind("PyGILState_Ensure", "i32")();
  const main = bind("PyImport_AddModule", "pointer", "buffer")(text("__main__"));
  const add = bind("PyObject_GetAttrString", "pointer", "pointer", "buffer")(main, text("add"));
  const state = save();
  const { NULL } = runtime;

  return (a, b) => {
    restore(state);
    const args = newTuple(wide(2));
    setItem(args, wide(0), newInt(a));
    setItem(args, wide(1), newInt(b));
    const result = call(add, args, NULL);
    const sum = readInt(result) as number;
    decRef(result);
    decRef(args);
    save();
    return sum;
  };
}
