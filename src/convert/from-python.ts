/** How a Python value arrives: a scalar by value, anything else as a `PyObject`. */

import { c, statics } from "../../ffi/libpython.ts";
import { newRef, release, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { exportBehind } from "../reference/exports.ts";
import type { Origin } from "../reference/ref.ts";
import { type Dynamic, wrap } from "../reference/wrapper.ts";
import { jsInteger, jsString } from "./scalars.ts";

export type Scalar = null | boolean | number | bigint | string;

/** The value of an exact scalar, or `undefined` for any other object. */
export function scalarValue(object: Borrowed, type: Borrowed): Scalar | undefined {
  if (type === statics.int) return jsInteger(object);
  if (type === statics.float) return c.PyFloat_AsDouble(object);
  if (type === statics.str) return jsString(object);
  if (type === statics.bool) return object === statics.True;
  return object === statics.None ? null : undefined;
}

/** Consumes a new reference. `origin` is where it was read, should it turn out to be callable. */
export function fromPython(result: Owned, byRef = false, origin?: Origin): Dynamic {
  if (byRef) return wrap(result, true, origin);
  let scalar: Scalar | undefined;
  try {
    scalar = scalarValue(result, typeOf(result));
  } catch (error) {
    release(result);
    throw error;
  }
  const original = scalar === undefined ? exportBehind(result) : undefined;
  if (scalar === undefined && !original) return wrap(result, false, origin);
  release(result);
  return original ? original.value : scalar;
}

export function fromBorrowed(object: Borrowed): Dynamic {
  const scalar = scalarValue(object, typeOf(object));
  return scalar !== undefined ? scalar : fromPython(newRef(object));
}
