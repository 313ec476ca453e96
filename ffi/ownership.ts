/** The steps between borrowed and owned that C writes as macros. All need the GIL. */

import { c } from "./libpython.ts";
import type { Borrowed, Null, Owned } from "./pointer.ts";
import { wide } from "./runtime/mod.ts";

export function newRef(object: Borrowed): Owned {
  c.Py_IncRef(object);
  return object as Owned;
}

/** `Py_XDECREF`, for owners only. It can run any Python code, and through that JavaScript. */
export function release(object: Owned | Null): void {
  c.Py_DecRef(object);
}

/** `Py_TYPE` without reading the object's layout. */
export function typeOf(object: Borrowed): Borrowed {
  const type = c.PyObject_Type(object);
  // Sound because the object holds its type.
  c.Py_DecRef(type);
  return type;
}

/** `PyTuple_GET_ITEM`, for an index that is known to be in range. */
export function itemOf(tuple: Borrowed, index: number): Borrowed {
  return c.PyTuple_GetItem(tuple, wide(index)) as Borrowed;
}

export function hasType(object: Borrowed, type: Borrowed): boolean {
  return c.PyType_IsSubtype(typeOf(object), type) !== 0;
}
