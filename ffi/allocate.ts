/** Memory that belongs to no JavaScript heap, and so outlives a Worker. It is never freed. */

import { bytesAt } from "./memory.ts";
import type { Pointer } from "./pointer.ts";
import { runtime, wide } from "./runtime/mod.ts";
import { encodeString } from "./strings.ts";
import { system } from "./system/mod.ts";

/** The memory is zeroed. */
export function allocate(byteLength: number): Pointer {
  const address = system.libc.calloc(wide(1), wide(byteLength));
  if (!address) throw new RangeError(`Out of memory: could not allocate ${byteLength} bytes`);
  return address;
}

export function keptBytes(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = bytesAt(allocate(bytes.length), bytes.length);
  copy.set(bytes);
  return copy;
}

export function keptString(text: string): Pointer {
  return runtime.addressOf(keptBytes(encodeString(text)).buffer);
}
