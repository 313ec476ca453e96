/** What C has only as a macro, or exports only in later versions, on top of exported functions. */

import { vectorcallFunction } from "../../ffi/compat.ts";
import type { Bindings, Table } from "../../ffi/declaration.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { hasType, itemOf, newRef, release, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { callPacked } from "../../ffi/variadic.ts";

export const macroTable = {
  Py_NewRef: { args: ["object"], returns: "new" },
  Py_TYPE: { args: ["object"], returns: "borrowed" },
  PyImport_ImportModuleEx: {
    args: ["string", "object?", "object?", "object?"],
    returns: "new",
    error: null,
  },
  PyObject_CallMethodNoArgs: { args: ["object", "object"], returns: "new", error: null },
  PyObject_CallMethodOneArg: { args: ["object", "object", "object"], returns: "new", error: null },
  PyObject_CallOneArg: { args: ["object", "object"], returns: "new", error: null },
  PyObject_Del: { args: ["pointer?"], returns: "void" },
  PyObject_DelAttr: { args: ["object", "object"], returns: "int", error: -1 },
  PyObject_DelAttrString: { args: ["object", "string"], returns: "int", error: -1 },
  PyObject_New: { args: ["object"], returns: "new", error: null },
  PyObject_NewVar: { args: ["object", "ssize_t"], returns: "new", error: null },
  PyObject_TypeCheck: { args: ["object", "object"], returns: "int" },
  PyObject_Vectorcall: {
    args: ["object", "objects", "size_t", "object?"],
    returns: "new",
    error: null,
  },
  PyStructSequence_GET_ITEM: { args: ["object", "ssize_t"], returns: "borrowed", nullable: true },
  PyStructSequence_SET_ITEM: { args: ["object", "ssize_t", "stolen"], returns: "void" },
  PyTuple_Check: { args: ["object"], returns: "int" },
  PyTuple_CheckExact: { args: ["object"], returns: "int" },
  PyTuple_GET_ITEM: { args: ["object", "ssize_t"], returns: "borrowed", error: null },
  PyTuple_GET_SIZE: { args: ["object"], returns: "ssize_t", error: -1 },
  PyTuple_SET_ITEM: { args: ["object", "ssize_t", "stolen"], returns: "void" },
  PyVectorcall_Function: { args: ["object"], returns: "pointer", nullable: true },
} as const satisfies Table;

/** The count in a vectorcall's `nargsf`, whose top bit is a flag. */
export const positionalCount = (nargsf: unknown): number =>
  Number(BigInt.asUintN(63, BigInt(nargsf as bigint)));

function callMethod(object: Borrowed, name: Borrowed, ...items: Borrowed[]): Owned | Null {
  const method = c.PyObject_GetAttr(object, name);
  const result = method && callPacked(method, items);
  release(method);
  return result;
}

function vectorcall(callable: Borrowed, array: Pointer, count: number, names: Borrowed | Null) {
  const total = count + (names ? Number(c.PyTuple_Size(names)) : 0);
  const words = new Words(total + 1, array);
  const items = Array.from({ length: total }, (_, index) => words.pointer(index) as Borrowed);
  const keywords = c.PyDict_New();
  const isFilled = keywords && items.splice(count)
    .every((item, index) =>
      c.PyDict_SetItem(keywords, itemOf(names as Borrowed, index), item) === 0
    );
  const result = isFilled ? callPacked(callable, items, keywords) : NULL;
  release(keywords);
  return result;
}

export const macros: Bindings<typeof macroTable> = {
  Py_NewRef: newRef,
  Py_TYPE: typeOf,
  PyImport_ImportModuleEx: (name, globals, locals, fromList) =>
    c.PyImport_ImportModuleLevel(name, globals, locals, fromList, 0),
  PyObject_CallMethodNoArgs: callMethod,
  PyObject_CallMethodOneArg: callMethod,
  PyObject_CallOneArg: (callable, argument) => callPacked(callable, [argument]),
  PyObject_Del: (memory) => c.PyObject_Free(memory),
  PyObject_DelAttr: (object, name) => c.PyObject_SetAttr(object, name, NULL),
  PyObject_DelAttrString: (object, name) => c.PyObject_SetAttrString(object, name, NULL),
  PyObject_New: (type) => c._PyObject_New(type),
  PyObject_NewVar: (type, size) => c._PyObject_NewVar(type, size),
  PyObject_TypeCheck: (object, type) => Number(hasType(object, type)),
  PyObject_Vectorcall: (callable, array, nargsf, names) =>
    vectorcall(callable, array, positionalCount(nargsf), names),
  PyStructSequence_GET_ITEM: (struct, index) => c.PyStructSequence_GetItem(struct, index),
  PyStructSequence_SET_ITEM: (struct, index, item) =>
    c.PyStructSequence_SetItem(struct, index, item),
  PyTuple_Check: (object) => Number(hasType(object, statics.tuple)),
  PyTuple_CheckExact: (object) => Number(typeOf(object) === statics.tuple),
  PyTuple_GET_ITEM: (tuple, index) => c.PyTuple_GetItem(tuple, index),
  PyTuple_GET_SIZE: (tuple) => c.PyTuple_Size(tuple),
  PyTuple_SET_ITEM(tuple, index, item) {
    // The macro does not release what it replaces, and the function does.
    c.Py_IncRef(c.PyTuple_GetItem(tuple, index));
    c.PyTuple_SetItem(tuple, index, item);
  },
  PyVectorcall_Function: vectorcallFunction,
};
