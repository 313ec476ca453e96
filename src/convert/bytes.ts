/** Copies of JavaScript's binary data. */

import { c } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { callHelper, checkAndHold } from "../errors/python-error.ts";
import { bytesOf } from "../interpreter/text.ts";
import type { Path } from "./path.ts";
import { pythonString } from "./scalars.ts";
import { values } from "./values.ts";

/** The `array` type code for each kind of view. Those with an empty one become `bytes`. */
const TYPE_CODES: Record<string, string> = {
  DataView: "",
  Uint8Array: "",
  Uint8ClampedArray: "B",
  Int8Array: "b",
  Int16Array: "h",
  Uint16Array: "H",
  Int32Array: "i",
  Uint32Array: "I",
  BigInt64Array: "q",
  BigUint64Array: "Q",
  Float32Array: "f",
  Float64Array: "d",
};

/** The enclosing `withGil` owns the result. */
export function copyBinary(data: ArrayBufferView | ArrayBufferLike, path: Path): Borrowed {
  const view = ArrayBuffer.isView(data) ? data : undefined;
  const buffer = view?.buffer ?? data as ArrayBufferLike;
  if ((buffer as ArrayBuffer).detached) throw path.error("The ArrayBuffer is detached");
  const kind = view ? Object.prototype.toString.call(view).slice(8, -1) : "DataView";
  const code = TYPE_CODES[kind];
  if (code === undefined) throw path.error(`array.array has no element type for a ${kind}`);
  const bytes = checkAndHold(c.PyBytes_FromStringAndSize(NULL, wide(data.byteLength)));
  // Sound because nothing else has seen this object yet.
  bytesOf(bytes).set(new Uint8Array(buffer, view?.byteOffset, data.byteLength));
  return code ? callHelper(values, "make_array", checkAndHold(pythonString(code)), bytes) : bytes;
}
