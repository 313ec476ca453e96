/**
 * A `str` subclass and `bytes` are sequences, but JavaScript's methods mean more on text and on
 * binary data than on an Array of their items: `includes` looks for a run, not for one item.
 */

import { Buffer } from "node:buffer";
import { statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { primitiveOf } from "../convert/checked.ts";
import { toJS } from "../convert/to-js.ts";
import { lend } from "../convert/to-python.ts";
import { withGil } from "../gil/gil.ts";
import { isUint8Array } from "../reference/shapes.ts";
import type { Dynamic, PyObject } from "../reference/wrapper.ts";
import { arrayMethod } from "./array-methods.ts";
import { op } from "./operators.ts";

const SEARCHES = ["includes", "indexOf", "lastIndexOf"];

/** Positions count code points, as the object's `length` and `[]` do. */
function onText(text: string, name: string, args: Dynamic[]): unknown {
  const points = [...text];
  if (name === "concat") return text.concat(...args);
  if (name === "slice") return points.slice(...args).join("");
  const [wanted, from] = args;
  const start = from === undefined ? from : points.slice(0, Math.max(from, 0)).join("").length;
  const found = (text as Dynamic)[name](wanted, start);
  return typeof found === "number" && found > 0 ? [...text.slice(0, found)].length : found;
}

const isBytes = (object: Borrowed) =>
  hasType(object, statics.bytes) || hasType(object, statics.bytearray);

const bufferOf = (bytes: unknown): Dynamic => Buffer.from(toJS<Uint8Array>(bytes).buffer);

/** The method of a string or a Buffer, where that differs from an Array's. Needs the GIL. */
export function textMethod(object: Borrowed, wrapper: PyObject, name: string): unknown {
  if ([...SEARCHES, "concat", "slice"].includes(name) && hasType(object, statics.str)) {
    return (...args: unknown[]) => onText(toJS(wrapper), name, args);
  }
  if (!SEARCHES.includes(name) || !isBytes(object)) return undefined;
  return (wanted: unknown, ...rest: unknown[]) => {
    const run = toJS(wanted);
    return typeof run === "string" || isUint8Array(run)
      ? bufferOf(wrapper)[name](run, ...rest)
      : arrayMethod(wrapper, name)(wanted, ...rest);
  };
}

/** `toString`, which takes a radix on a number and an encoding on bytes. */
export function toText(wrapper: unknown, form?: unknown): string {
  if (typeof form === "string" && withGil(() => isBytes(lend(wrapper)))) {
    return bufferOf(wrapper).toString(form);
  }
  const number = typeof form === "number" ? primitiveOf(wrapper) : undefined;
  const isNumber = typeof number === "number" || typeof number === "bigint";
  return isNumber ? number.toString(form as number) : op.str(wrapper);
}
