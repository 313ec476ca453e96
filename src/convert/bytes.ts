/** Copies of JavaScript's binary data. */

import { Buffer } from "node:buffer";
import type { Borrowed } from "../../ffi/pointer.ts";
import { callHelperRaw, checkAndHold } from "../errors/python-error.ts";
import { isArrayBuffer, tagOf } from "../reference/shapes.ts";
import { newBytes } from "../strings/text.ts";
import type { Path } from "./path.ts";
import { pythonString } from "./scalars.ts";
import { values } from "./values.ts";

/** @internal */
export type Binary = ArrayBufferView | ArrayBufferLike;

/** The `struct` module's code for the elements of each kind of view. */
const TYPE_CODES: Record<string, string> = {
  DataView: "B",
  Uint8Array: "B",
  Uint8ClampedArray: "B",
  Int8Array: "b",
  Int16Array: "h",
  Uint16Array: "H",
  Int32Array: "i",
  Uint32Array: "I",
  BigInt64Array: "q",
  BigUint64Array: "Q",
  Float16Array: "e",
  Float32Array: "f",
  Float64Array: "d",
};

export function isBinary(value: unknown): value is Binary {
  return ArrayBuffer.isView(value) || isArrayBuffer(value) ||
    (typeof value === "object" && tagOf(value) === "SharedArrayBuffer");
}

export function bufferOf(data: Binary): ArrayBuffer {
  return (ArrayBuffer.isView(data) ? data.buffer : data) as ArrayBuffer;
}

/** The bytes of data that is not detached. */
export function bytesIn(data: Binary): Uint8Array {
  return new Uint8Array(bufferOf(data), (data as ArrayBufferView).byteOffset, data.byteLength);
}

const kindOf = (data: Binary) => ArrayBuffer.isView(data) ? tagOf(data) : "DataView";

export const typeCodeOf = (data: Binary): string => TYPE_CODES[kindOf(data)]!;

/** The enclosing `withGil` owns the result. */
export function copyBinary(data: Binary, path: Path): Borrowed {
  // Asking a small Uint8Array for its buffer makes the engine move it. A detached one is empty.
  const isPlain = Object.getPrototypeOf(data) === Uint8Array.prototype || Buffer.isBuffer(data);
  if (isPlain && data.byteLength > 0) return checkAndHold(newBytes(data as Uint8Array));
  if (bufferOf(data).detached) throw path.error("The ArrayBuffer is detached");
  const kind = kindOf(data);
  if (kind === "Float16Array") throw path.error(`array.array cannot hold a ${kind}. Use share()`);
  const bytes = checkAndHold(newBytes(bytesIn(data)));
  if (kind === "DataView" || kind === "Uint8Array") return bytes;
  return callHelperRaw(values, "make_array", checkAndHold(pythonString(typeCodeOf(data))), bytes);
}
