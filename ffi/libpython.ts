/** The one libpython of this process: its functions and its exported objects. */

import { keptBytes } from "./allocate.ts";
import { bindFunction, bindLazily } from "./bind.ts";
import type { Bindings, Declaration } from "./declaration.ts";
import { Words } from "./memory.ts";
import type { Borrowed, Pointer } from "./pointer.ts";
import type { NativeFunction } from "./runtime/interface.ts";
import { abstract } from "./symbols/abstract.ts";
import { buffer } from "./symbols/buffer.ts";
import { bytes } from "./symbols/bytes.ts";
import { ceval } from "./symbols/ceval.ts";
import { dict } from "./symbols/dict.ts";
import { errors } from "./symbols/errors.ts";
import { float } from "./symbols/float.ts";
import { imports } from "./symbols/imports.ts";
import { lifecycle } from "./symbols/lifecycle.ts";
import { list } from "./symbols/list.ts";
import { long } from "./symbols/long.ts";
import { marshal } from "./symbols/marshal.ts";
import { method } from "./symbols/method.ts";
import { number } from "./symbols/number.ts";
import { object } from "./symbols/object.ts";
import { objimpl } from "./symbols/objimpl.ts";
import { run } from "./symbols/run.ts";
import { slice } from "./symbols/slice.ts";
import { structseq } from "./symbols/structseq.ts";
import { tuple } from "./symbols/tuple.ts";
import { unicode } from "./symbols/unicode.ts";
import type { SharedLibrary } from "./system/interface.ts";

export type CoreTable =
  & typeof abstract
  & typeof buffer
  & typeof bytes
  & typeof ceval
  & typeof dict
  & typeof errors
  & typeof float
  & typeof imports
  & typeof lifecycle
  & typeof list
  & typeof long
  & typeof marshal
  & typeof method
  & typeof number
  & typeof object
  & typeof objimpl
  & typeof run
  & typeof slice
  & typeof structseq
  & typeof tuple
  & typeof unicode;

/** The headers that the library itself calls into. */
export const coreTable: CoreTable = {
  ...abstract,
  ...buffer,
  ...bytes,
  ...ceval,
  ...dict,
  ...errors,
  ...float,
  ...imports,
  ...lifecycle,
  ...list,
  ...long,
  ...marshal,
  ...method,
  ...number,
  ...object,
  ...objimpl,
  ...run,
  ...slice,
  ...structseq,
  ...tuple,
  ...unicode,
};

let library: SharedLibrary | undefined;

export function useLibrary(opened: SharedLibrary): void {
  library = opened;
}

export function libraryPath(): string {
  return library!.path;
}

export function hasSymbol(name: string): boolean {
  return Boolean(library!.addressOf(name));
}

export function pythonVersion(): string {
  return c.Py_GetVersion().split(" ")[0]!;
}

/** The address of an exported function or variable. */
export function symbolAddress(name: string): Pointer {
  const address = library!.addressOf(name);
  if (!address) throw new Error(`Python ${pythonVersion()} does not export ${name}`);
  return address;
}

export function bindPython(name: string, declaration: Declaration): NativeFunction {
  return bindFunction(libraryPath(), name, declaration, symbolAddress(name), keptBytes);
}

/** The C API as C has it. Nearly every function needs the GIL. */
export const c: Bindings<CoreTable> = bindLazily(coreTable, bindPython);

/** An object that libpython holds statically, such as `PyTuple_Type`. */
function staticObject(name: string): Borrowed {
  return symbolAddress(name) as Borrowed;
}

/** What an exported pointer variable holds. */
export function variable(name: string): Pointer {
  return new Words(1, symbolAddress(name)).pointer(0) as Pointer;
}

const exceptionTypes = new Map<string, Borrowed>();

/** A built-in exception class. C exports these as variables that point to the class. */
export function exceptionType(name: string): Borrowed {
  let type = exceptionTypes.get(name);
  if (!type) {
    type = variable(`PyExc_${name}`) as Borrowed;
    exceptionTypes.set(name, type);
  }
  return type;
}

const STATIC_NAMES = {
  None: "_Py_NoneStruct",
  True: "_Py_TrueStruct",
  False: "_Py_FalseStruct",
  NotImplemented: "_Py_NotImplementedStruct",
  Ellipsis: "_Py_EllipsisObject",
  type: "PyType_Type",
  int: "PyLong_Type",
  float: "PyFloat_Type",
  str: "PyUnicode_Type",
  bool: "PyBool_Type",
  bytes: "PyBytes_Type",
  bytearray: "PyByteArray_Type",
  memoryview: "PyMemoryView_Type",
  list: "PyList_Type",
  tuple: "PyTuple_Type",
  dict: "PyDict_Type",
  set: "PySet_Type",
  frozenset: "PyFrozenSet_Type",
  generator: "PyGen_Type",
  object: "PyBaseObject_Type",
  module: "PyModule_Type",
  function: "PyFunction_Type",
  method: "PyMethod_Type",
  builtin: "PyCFunction_Type",
} as const;

/** The static objects that values are compared with. Filled in by `findStatics`. */
export const statics = {} as { readonly [N in keyof typeof STATIC_NAMES]: Borrowed };

export function findStatics(): void {
  for (const [name, symbol] of Object.entries(STATIC_NAMES)) {
    Object.defineProperty(statics, name, { value: staticObject(symbol) });
  }
}
