/** numpy's booleans, integers and floats as JavaScript primitives. Needs the GIL. */

import { releaseHeld } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { itemOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { callHelperRaw, checkAndHold, checkStatus } from "../errors/python-error.ts";
import { libraries } from "../libraries/registry.ts";
import { keepForThread } from "../workers/thread-owned.ts";
import { supports } from "./protocols.ts";
import { jsInteger, type Scalar } from "./scalars.ts";

type Read = (scalar: Borrowed) => Scalar;

/** In the order of `scalar_types` in libraries/numpy.py. */
const READERS: Read[] = [
  (scalar) => checkStatus(c.PyObject_IsTrue(scalar)) === 1,
  (scalar) => releaseHeld(() => jsInteger(checkAndHold(c.PyNumber_Index(scalar)))),
  (scalar) => c.PyFloat_AsDouble(scalar),
];

/** By the address of the exact type, which the thread keeps alive. */
let readers: Map<Borrowed, Read> | undefined;

function learnTypes(): Map<Borrowed, Read> | undefined {
  const families = callHelperRaw(libraries, "array_scalar_types");
  if (families === statics.None) return undefined;
  keepForThread(families);
  return new Map(READERS.flatMap((read, index) => {
    const types = itemOf(families, index);
    return Array.from(
      { length: Number(c.PyTuple_Size(types)) },
      (_, at) => [itemOf(types, at), read] as const,
    );
  }));
}

/** The primitive, or `undefined` for any other object. */
export function arrayScalarValue(object: Borrowed, type: Borrowed): Scalar | undefined {
  // Every numpy scalar has this attribute, so nothing is asked until numpy is in use.
  if (!readers && supports(object, "__array_priority__")) readers = releaseHeld(learnTypes);
  return readers?.get(type)?.(object);
}
