/**
 * On Bun and Node, a `Response` or a `Request` asks whether its body is an async iterable, and then
 * takes the text of one that is not. For Python's `bytes` that would send their `repr`.
 */

import { isBytes } from "../convert/protocols.ts";
import type { Ref } from "../reference/ref.ts";

let asked: Ref | undefined;

export function forgetBodyTest(): void {
  asked = undefined;
}

/** Needs the GIL. */
export function noteBodyTest(ref: Ref): void {
  if (!isBytes(ref.borrow())) return;
  asked = ref;
  queueMicrotask(forgetBodyTest);
}

export function refuseBytesAsBody(ref: Ref): void {
  if (ref !== asked) return;
  forgetBodyTest();
  throw new TypeError("Python's bytes are no Uint8Array. Pass toJS(bytes) as the body.");
}
