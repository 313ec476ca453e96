/** The arguments of the web's own functions, which would take the text of any `PyObject`. */

import { internal } from "../../../ffi/compat.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { hasType } from "../../../ffi/ownership.ts";
import { isListOrTuple, supports } from "../../convert/protocols.ts";
import { Reader } from "../../convert/to-js.ts";
import { lend } from "../../convert/to-python.ts";
import { checkAndHold } from "../../errors/python-error.ts";
import { withGil } from "../../gil/gil.ts";
import { isPlainObject } from "../../reference/shapes.ts";
import { isPyObject } from "../../reference/wrapper.ts";

const NAMES = ["fetch", "Request", "Response", "Headers", "URLSearchParams", "Blob", "File"];

/** The deepest that they look is `{ headers: [[name, value]] }`. */
const DEPTH = 3;

/** The name is tried first, since some of these globals load when they are read. */
export function takesOnlyData(fn: { readonly name: string }): boolean {
  return NAMES.includes(fn.name) && fn === Reflect.get(globalThis, fn.name);
}

/** Containers and binary data are copied. Anything else, such as a datetime, stays for its `str`. */
export function asWebData(value: unknown, depth = DEPTH): unknown {
  if (depth < 0) return value;
  const within = (item: unknown) => asWebData(item, depth - 1);
  const record = (entries: Iterable<[unknown, unknown]>) =>
    Object.fromEntries(Array.from(entries, ([name, item]) => [name, within(item)]));
  // Only the keywords arrive as a plain object.
  if (!isPyObject(value)) return isPlainObject(value) ? record(Object.entries(value)) : value;
  return withGil(() => {
    const object = lend(value);
    if (hasType(object, statics.str)) return new Reader({}).read(object);
    if (hasType(object, statics.dict)) return record(value.items());
    if (isListOrTuple(object)) return Array.from(value, within);
    // numpy's scalars are buffers too, and their text is what is meant.
    if (!internal.PyObject_CheckBuffer(object) || !supports(object, "__len__")) return value;
    return new Reader({}).read(checkAndHold(c.PyObject_Bytes(object)));
  });
}
