/**
 * What differs by Python version or build. The rest of dlpython asks here by feature, and never
 * compares versions itself. `src/helpers/compat.py` does the same for the Python side.
 */

import { bindLazily } from "./bind.ts";
import { Py_TPFLAGS_HAVE_VECTORCALL } from "./constants.ts";
import type { Bindings, Table } from "./declaration.ts";
import { bindPython, c, hasSymbol, pythonVersion, statics, symbolAddress } from "./libpython.ts";
import { bytesAt, offset, Words } from "./memory.ts";
import { newRef, typeOf } from "./ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "./pointer.ts";
import type { NativeFunction } from "./runtime/interface.ts";
import { NULL } from "./runtime/mod.ts";
import { system } from "./system/mod.ts";

function isAtLeast(minor: number): boolean {
  return Number(pythonVersion().split(".")[1]) >= minor;
}

let isFreeThreaded: boolean | undefined;

/** What the loaded Python does. */
export const features = {
  /** It starts through `PyInitConfig`, which reports errors where `Py_Initialize` ends the process. */
  initConfig: (): boolean => isAtLeast(14),
  /** The program's name decides which installation or venv it belongs to. */
  followsProgramName: (): boolean => isAtLeast(11) || !system.namesProgramItself,
  /** UTF-8 mode is on unless it is turned off. */
  utf8ByDefault: (): boolean => isAtLeast(15),
  /** A struct sequence made at run time may have unnamed fields. */
  unnamedFields: (): boolean => isAtLeast(11),
  /** Adding a built-in module after the start is harmless, where later versions end the process. */
  lateInittab: (): boolean => !isAtLeast(12),
  /** Recursion in C is counted against a fixed limit, whatever the size of the thread's stack. */
  fixedRecursionLimit: (): boolean => isAtLeast(12) && !isAtLeast(14),
  /** Python and C count their recursion together, against `sys.getrecursionlimit()`. */
  oneRecursionLimit: (): boolean => !isAtLeast(12),
  /** Other threads can change a container even while C reads it. */
  freeThreading: (): boolean => isFreeThreaded ??= hasSymbol("_Py_DecRefShared"),
  /** `Py_BuildValue` has the unit `p`. */
  buildsBooleans: (): boolean => isAtLeast(14),
};

/** Asks the coming `Py_Initialize` for UTF-8 mode. */
export function requestUtf8Mode(): void {
  new Int32Array(bytesAt(symbolAddress("Py_UTF8Mode"), 4).buffer)[0] = 1;
}

/** Before 3.13, `#` lengths are `Py_ssize_t` only in the twins that `PY_SSIZE_T_CLEAN` selects. */
export function sizeCleanName(name: string): string {
  return isAtLeast(13) ? name : `_${name}_SizeT`;
}

/** Functions that only dlpython itself uses, and so `capi` does not offer. */
export const internalTable = {
  _PyType_Lookup: { args: ["object", "object"], returns: "borrowed", nullable: true },
  PyContext_CopyCurrent: { args: [], returns: "new", error: null },
  PyContext_Enter: { args: ["object"], returns: "int", error: -1 },
  PyContext_Exit: { args: ["object"], returns: "int", error: -1 },
  PyContext_New: { args: [], returns: "new", error: null },
  PyInitConfig_Create: { args: [], returns: "pointer", nullable: true },
  PyInitConfig_Free: { args: ["pointer"], returns: "void" },
  PyInitConfig_GetError: { args: ["pointer", "pointer"], returns: "int" },
  PyInitConfig_SetInt: { args: ["pointer", "string", "long long"], returns: "int", error: -1 },
  PyInitConfig_SetStr: { args: ["pointer", "string", "string"], returns: "int", error: -1 },
  Py_InitializeFromInitConfig: { args: ["pointer"], returns: "int", error: -1 },
  PyObject_CheckBuffer: { args: ["object"], returns: "int" },
  PyWeakref_GetRef: { args: ["object", "out new"], returns: "int", error: -1 },
  Py_DecodeLocale: { args: ["string", "pointer?"], returns: "wide string", nullable: true },
  Py_GetRecursionLimit: { args: [], returns: "int" },
} as const satisfies Table;

export const internal: Bindings<typeof internalTable> = bindLazily(internalTable, bindPython);

let referentWord: Words | null | undefined;

/** The object behind a weak reference, if it lives. Unlike a call, this cannot fail. */
export function referentOf(weak: Borrowed): Owned | Null {
  if (referentWord === undefined) referentWord = isAtLeast(13) ? new Words(1) : null;
  if (referentWord) {
    internal.PyWeakref_GetRef(weak, referentWord.address());
    return referentWord.pointer<Owned>(0);
  }
  const referent = c.PyWeakref_GetObject(weak) as Borrowed;
  return referent === statics.None ? NULL : newRef(referent);
}

/**
 * What a class or its bases define under a name, only to be compared. It never raises. CPython has
 * no public form of this, but exports it in every version because Cython depends on it.
 */
export function lookUpInType(type: Borrowed, name: Borrowed): Borrowed | Null {
  return internal._PyType_Lookup(type, name);
}

let exportedVectorcallFunction: NativeFunction | undefined;

/** `PyVectorcall_Function`. Python 3.9 and 3.10 do not export it, but their layout is final. */
export function vectorcallFunction(callable: Borrowed): Pointer | Null {
  const name = "PyVectorcall_Function";
  if (hasSymbol(name)) {
    exportedVectorcallFunction ??= bindPython(name, { args: ["object"], returns: "pointer" });
    return exportedVectorcallFunction(callable) as Pointer | Null;
  }
  const TP_VECTORCALL_OFFSET = 7;
  const type = typeOf(callable);
  if (!(Number(c.PyType_GetFlags(type)) & Py_TPFLAGS_HAVE_VECTORCALL)) return NULL;
  return new Words(1, offset(callable, new Words(8, type).size(TP_VECTORCALL_OFFSET))).pointer(0);
}
