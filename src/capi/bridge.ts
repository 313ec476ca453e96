/** The GIL, errors and objects, between the raw API and the rest of dlpython. */

import { c } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Owned } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { takeError } from "../errors/python-error.ts";
import * as gil from "../gil/gil.ts";
import { type Ref, refOf } from "../reference/ref.ts";
import { isAsyncFunction, isError, isPromise } from "../reference/shapes.ts";
import { isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import type { Borrowed, New } from "./types.ts";
import { Arguments } from "./values.ts";

const SYNCHRONOUS = "withGil() takes a synchronous function: the GIL is released as it returns.";

/** Runs `body` with the GIL. An exception that it leaves pending is thrown as a `PythonError`. */
export function withGil<T>(body: () => T): T {
  if (typeof body !== "function" || isAsyncFunction(body)) throw new TypeError(SYNCHRONOUS);
  return gil.withGil(() => {
    try {
      const result = body();
      if (isPromise(result)) throw new TypeError(SYNCHRONOUS);
      throwIfError();
      return result;
    } catch (error) {
      // A pending exception would be blamed on whatever runs next. It often explains this error.
      const pending = gil.holdsGil() && c.PyErr_Occurred() && takeError();
      if (pending && isError(error)) error.cause ??= pending;
      throw error;
    }
  });
}

/** Throws Python's pending exception, if there is one, and clears it. */
export function throwIfError(): void {
  if (gil.holdsGil() && c.PyErr_Occurred()) throw takeError();
}

function toObject(name: string, pointer: bigint | null, own: (object: Owned) => Owned): PyObject {
  return gil.withGil(() => {
    if (pointer === null) throwIfError();
    return wrap(own(runtime.toPointer(new Arguments(name, [pointer]).address(false)) as Owned));
  });
}

/** A `PyObject` that takes over a new reference. For NULL, it throws the pending exception. */
export function adopt(pointer: New | null): PyObject {
  return toObject("adopt", pointer, (object) => object);
}

/** A `PyObject` that adds a reference of its own. For NULL, it throws the pending exception. */
export function borrow(pointer: Borrowed | null): PyObject {
  return toObject("borrow", pointer, newRef);
}

/** Those whose address this job has taken. The collector cannot see that it is still in use. */
const lent = new Set<Ref>();
let pruneAt = 0;

function keepForJob(ref: Ref): void {
  if (lent.size === 0) queueMicrotask(() => (lent.clear(), pruneAt = 0));
  if (lent.add(ref).size < pruneAt) return;
  for (const one of lent) if (!one.pointer) lent.delete(one);
  pruneAt = 2 * lent.size + 64;
}

/** The address of an object. It is borrowed from `object`. */
export function pointerOf(object: PyObject): Borrowed {
  if (!isPyObject(object)) throw new TypeError("pointerOf() takes a PyObject. Use toPy() first.");
  const ref = refOf(object)!;
  const pointer = ref.borrow();
  keepForJob(ref);
  return toBigInt(pointer) as Borrowed;
}
