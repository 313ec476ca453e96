/**
 * On Bun and Node, a `Response` or a `Request` asks whether its body is an async iterable, and then
 * takes the text of one that is not. For `bytes` or a `memoryview` that would send their `repr`.
 */

import { statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Ref } from "../reference/ref.ts";

let asked: Ref | undefined;

export function forgetBodyTest(): void {
  asked = undefined;
}

/** Needs the GIL. */
export function noteBodyTest(ref: Ref): void {
  const binaryTypes = [statics.bytes, statics.bytearray, statics.memoryview];
  if (!binaryTypes.some((type) => hasType(ref.borrow(), type))) return;
  asked = ref;
  queueMicrotask(forgetBodyTest);
}

export function refuseBytesAsBody(ref: Ref): void {
  if (ref !== asked) return;
  forgetBodyTest();
  throw new TypeError("A PyObject is no Uint8Array. As a body, pass toJS(bytes) or view(buffer).");
}
