/**
 * Gives JavaScript the same `PyObject` each time that Python passes it the same object, so that
 * `off(listener)` finds what `on(listener)` stored. Needs the GIL.
 */

import { shared } from "../../../ffi/copies.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { newRef, typeOf } from "../../../ffi/ownership.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { fromPython, scalarValue } from "../../convert/from-python.ts";
import { classDefines } from "../../convert/protocols.ts";
import { jsString } from "../../convert/scalars.ts";
import { callHelperRaw } from "../../errors/python-error.ts";
import { trackAgain } from "../../reference/lifetime.ts";
import { refOf } from "../../reference/ref.ts";
import { isPyObject, type PyObject } from "../../reference/wrapper.ts";
import { hostHelper } from "../host.ts";

const passed = shared("arguments", () => new Map<Borrowed | string, WeakRef<PyObject>>());
let tidyAt = 256;

/** Each read of a method makes a new object. While one lives, these addresses stay its parts'. */
function identityOf(object: Borrowed): Borrowed | string {
  if (!classDefines(object, "__self__")) return object;
  const identity = callHelperRaw(hostHelper, "method_identity", object);
  return identity === statics.None ? object : jsString(identity);
}

function forgetReleased(): void {
  for (const [identity, weak] of passed) if (!refOf(weak.deref())?.pointer) passed.delete(identity);
  tidyAt = 256 + 2 * passed.size;
}

/** An argument of a JavaScript function. `anyObject` is for a method, which may compare any. */
export function argumentFrom(object: Borrowed, anyObject: boolean): unknown {
  const scalar = scalarValue(object, typeOf(object));
  if (scalar !== undefined) return scalar;
  if (!anyObject && !c.PyCallable_Check(object)) return fromPython(newRef(object));
  const identity = identityOf(object);
  const earlier = passed.get(identity)?.deref();
  const known = refOf(earlier);
  if (known?.pointer) return (trackAgain(known), earlier);
  const value = fromPython(newRef(object));
  if (!isPyObject(value) || refOf(value)!.pointer !== object) return value;
  if (passed.size >= tidyAt) forgetReleased();
  passed.set(identity, new WeakRef(value));
  return value;
}
