/**
 * One small buffer through which short data crosses. Copying into it is many times cheaper than
 * making an ArrayBuffer over Python's memory. What is in it lasts until any Python code runs.
 */

import { Buffer } from "node:buffer";
import type { Pointer } from "../../ffi/pointer.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";

export const SCRATCH_BYTES = 4096;

/** Bytes, with the views that reading them takes. */
export class Views {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly text: Buffer;
  readonly data: DataView;

  constructor(buffer: ArrayBuffer) {
    this.bytes = new Uint8Array(buffer);
    this.text = Buffer.from(buffer);
    this.data = new DataView(buffer);
  }
}

class Scratch extends Views {
  readonly address: Pointer = runtime.addressOf(this.bytes.buffer);
  readonly codePoints: Uint32Array = new Uint32Array(this.bytes.buffer);
}

let made: Scratch | undefined;

export function scratch(): Scratch {
  return made ??= new Scratch(new ArrayBuffer(SCRATCH_BYTES));
}

/** Views that start with these bytes, for use at once. They may be longer. */
export function viewsOf(address: Pointer, length: number): Views {
  if (length > SCRATCH_BYTES) return new Views(runtime.bufferAt(address, length));
  const views = scratch();
  system.libc.memcpy(views.address, address, wide(length));
  return views;
}
