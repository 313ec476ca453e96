/** How a Python value arrives: a scalar by value, anything else as a `PyObject`. */

import { hold, releaseHeld } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { newRef, release, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { captureCallSite, creationSites } from "../errors/call-site.ts";
import { exportBehind } from "../reference/exports.ts";
import type { Origin } from "../reference/ref.ts";
import { type Dynamic, type PyObject, wrap } from "../reference/wrapper.ts";
import { settings } from "../start/options.ts";
import { upcalls } from "../upcalls.ts";
import { arrayScalarValue } from "./array-scalars.ts";
import { mayBeAwaited } from "./protocols.ts";
import { jsInteger, jsString, type Scalar } from "./scalars.ts";

/** The value of an exact scalar, or `undefined` for any other object. */
export function scalarValue(object: Borrowed, type: Borrowed): Scalar | undefined {
  if (type === statics.int) return jsInteger(object);
  if (type === statics.float) return c.PyFloat_AsDouble(object);
  if (type === statics.str) return jsString(object);
  if (type === statics.bool) return object === statics.True;
  return object === statics.None ? null : undefined;
}

function wrapNotingSite(result: Owned, type: Borrowed, origin: Origin | undefined): PyObject {
  const wrapper = wrap(result, false, origin, type);
  const needsSite = !runtime.awaitIsOnStack && typeof wrapper === "object" &&
    type !== statics.dict && type !== statics.list && type !== statics.bytes && mayBeAwaited(type);
  if (needsSite) creationSites.set(wrapper, captureCallSite());
  return wrapper;
}

let copyMarker: Borrowed | undefined;

const copyMarked = (marker: Owned) => releaseHeld(() => upcalls.copyOut(hold(marker)));

/** Takes the class of what `dlpython.to_js` gives. */
export function noteCopyMarker(type: Borrowed): void {
  copyMarker = type;
}

/** Consumes a new reference. `origin` is where it was read, should it turn out to be callable. */
export function fromPython(result: Owned, byRef = false, origin?: Origin): Dynamic {
  if (byRef) return wrap(result, true, origin);
  if (result === statics.None) return (release(result), null);
  let scalar: Scalar | undefined;
  const type = typeOf(result);
  if (type === copyMarker) return copyMarked(result);
  try {
    scalar = scalarValue(result, type);
    if (scalar === undefined && settings.numpyScalars === "values") {
      scalar = arrayScalarValue(result, type);
    }
  } catch (error) {
    release(result);
    throw error;
  }
  const original = scalar === undefined ? exportBehind(result) : undefined;
  if (scalar === undefined && !original) return wrapNotingSite(result, type, origin);
  release(result);
  return original ? original.value : scalar;
}

export function fromBorrowed(object: Borrowed): Dynamic {
  const scalar = scalarValue(object, typeOf(object));
  return scalar !== undefined ? scalar : fromPython(newRef(object));
}
