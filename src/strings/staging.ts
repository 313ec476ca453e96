/** Memory in which JavaScript prepares what C will read. Fresh pages cost more than filling them. */

import type { Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";

export interface Staging {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly address: Pointer;
  /** Leaves it for the next taker, unless it is collected first. */
  readonly giveBack: () => void;
}

let spare: WeakRef<Staging> | undefined;

/** C may use the address for as long as the taker holds the result, or its `giveBack`. */
export function takeStaging(byteLength: number): Staging {
  const reusable = spare?.deref();
  // A getter or a finalizer may need memory of its own meanwhile.
  spare = undefined;
  const size = reusable?.bytes.length ?? 0;
  if (reusable && size >= byteLength) return reusable;
  // Outgrown ones stay until the job ends, so there must be few.
  const bytes = new Uint8Array(Math.max(byteLength, Math.min(2 * size, 2 ** 31), 4096));
  let weak: WeakRef<Staging> | undefined;
  const giveBack = () => spare = weak ??= new WeakRef(staging);
  const staging: Staging = { bytes, address: runtime.addressOf(bytes.buffer), giveBack };
  return staging;
}
