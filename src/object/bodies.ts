/**
 * On Bun and Node, a `Response` or a `Request` asks whether its body is an async iterable, and then
 * takes the text of one that is not. For `bytes` and other buffers that would send their `repr`.
 */

import { internal } from "../../ffi/compat.ts";
import { statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import { supports } from "../convert/protocols.ts";
import type { Ref } from "../reference/ref.ts";

let asked: Ref | undefined;

export function forgetBodyTest(): void {
  asked = undefined;
}

/** Needs the GIL. */
export function noteBodyTest(ref: Ref): void {
  const object = ref.borrow();
  if (!internal.PyObject_CheckBuffer(object)) return;
  // numpy's numbers and strings are buffers too, and their text is what is meant.
  if (!supports(object, "__len__") || hasType(object, statics.str)) return;
  asked = ref;
  queueMicrotask(forgetBodyTest);
}

export function refuseBytesAsBody(ref: Ref): void {
  if (ref !== asked) return;
  forgetBodyTest();
  throw new TypeError("A PyObject is no Uint8Array. As a body, pass toJS(bytes) or view(buffer).");
}
