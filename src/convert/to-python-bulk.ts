/** The bulk path into Python: the numbers of a long Array cross in marshal's format, in one call. */

import { c } from "../../ffi/libpython.ts";
import type { Owned } from "../../ffi/pointer.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";
import { check } from "../errors/python-error.ts";
import { isWhole } from "./scalars.ts";

/** Below this length, the general path is as fast. */
export const BULK_FROM = 256;

const LIST = 0x5b;
const NONE = 0x4e;
const INT = 0x69;
const FLOAT = 0x67;

/** Keeps the encoded list reachable while C reads it by address. */
const inUse: Uint8Array[] = [];

export interface Started {
  /** Of the Array's length, and `None` from `count` on. */
  readonly list: Owned;
  readonly count: number;
  /** The item at `count`. It has been read, and a getter must not run twice. */
  readonly next: unknown;
}

/** Gives the size of the encoded number, or 0 for one that is left to the general path. */
function encode(data: DataView, at: number, value: number): number {
  if (!isWhole(value)) {
    data.setUint8(at, FLOAT);
    data.setFloat64(at + 1, value, true);
    return 9;
  }
  if (value !== (value | 0)) return 0;
  data.setUint8(at, INT);
  data.setInt32(at + 1, value, true);
  return 5;
}

/** Converts floats and 32-bit integers, from the item `first` up to the first of any other kind. */
export function startList(array: unknown[], length: number, first: unknown): Started {
  const bytes = new Uint8Array(5 + 9 * length);
  const data = new DataView(bytes.buffer);
  data.setUint8(0, LIST);
  data.setInt32(1, length, true);
  let at = 5;
  let count = 0;
  let next: unknown;
  for (; count < length; count++) {
    const item = count === 0 ? first : array[count];
    const size = typeof item === "number" ? encode(data, at, item) : 0;
    if (size === 0) {
      next = item;
      break;
    }
    at += size;
  }
  const end = at + length - count;
  inUse.push(bytes.fill(NONE, at, end));
  const list = c.PyMarshal_ReadObjectFromString(runtime.addressOf(bytes.buffer), wide(end));
  inUse.pop();
  return { list: check(list), count, next };
}
