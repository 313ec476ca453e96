/**
 * The bulk path of `toJS`: Python writes a value in marshal's format, and this reads it. It takes
 * only what the general path would give the same for, and declines everything else.
 */

import type { Buffer } from "node:buffer";
import { features } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import type { Views } from "../strings/scratch.ts";
import { shortText, withBytes } from "../strings/text.ts";
import { REFERENCED } from "./marshal-writer.ts";
import { MAX_DEPTH } from "./path.ts";
import { setEntry } from "./records.ts";

/** Every supported Python writes this version, which has references. */
const VERSION = 4;

const DIGIT_BITS = 15;
const SHORT_TEXT = 24;
const DECLINED = Symbol("declined");

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Recent keys, by a hash of their bytes. The engine need not look a string up again to use it. */
const recentKeys: string[] = new Array(256).fill("");

function keyAt(bytes: Uint8Array, start: number, length: number): string {
  let hash = length;
  for (let at = 0; at < length; at++) hash = (hash * 31 + bytes[start + at]!) & 0xff;
  const recent = recentKeys[hash]!;
  let isSame = recent.length === length;
  for (let at = 0; isSame && at < length; at++) {
    isSame = recent.charCodeAt(at) === bytes[start + at];
  }
  return isSame ? recent : recentKeys[hash] = shortText(bytes, start, length);
}

class Decoder {
  readonly #bytes: Uint8Array;
  readonly #text: Buffer;
  readonly #data: DataView;
  readonly #references: unknown[] = [];
  #at = 0;

  constructor({ bytes, text, data }: Views) {
    this.#bytes = bytes;
    this.#text = text;
    this.#data = data;
  }

  /** Passes over some bytes, and says where they began. */
  #skip(count: number): number {
    return (this.#at += count) - count;
  }

  #int(): number {
    return this.#data.getInt32(this.#skip(4), true);
  }

  #note<T>(code: number, value: T): T {
    if (code & REFERENCED) this.#references.push(value);
    return value;
  }

  read(depth: number): unknown {
    const code = this.#bytes[this.#at++]!;
    // With named constants in place of these literals, Bun can take twice as long.
    switch (code & ~REFERENCED) {
      case 0x4e: // N
        return null;
      case 0x54: // T
        return true;
      case 0x46: // F
        return false;
      case 0x72: // r
        return this.#references[this.#int()];
      case 0x69: // i
        return this.#note(code, this.#int());
      case 0x6c: // l
        return this.#note(code, this.#long());
      case 0x67: // g
        return this.#note(code, this.#data.getFloat64(this.#skip(8), true));
      case 0x7a: // z
      case 0x5a: // Z
        return this.#note(code, this.#ascii(this.#bytes[this.#at++]!));
      case 0x61: // a
      case 0x41: // A
        return this.#note(code, this.#ascii(this.#int()));
      case 0x75: // u
      case 0x74: // t
        return this.#note(code, this.#unicode(this.#int()));
      case 0x29: // )
        return this.#array(code, this.#bytes[this.#at++]!, depth);
      case 0x28: // (
      case 0x5b: // [
        return this.#array(code, this.#int(), depth);
      case 0x7b: // {
        return this.#record(code, depth);
      default:
        // Bytes may stand for any buffer, such as a numpy scalar, and sets lose their order.
        throw DECLINED;
    }
  }

  #long(): number | bigint {
    const signedCount = this.#int();
    const count = Math.abs(signedCount);
    const start = this.#skip(2 * count);
    const digit = (index: number) => this.#data.getUint16(start + 2 * index, true);
    // Summing the digits of a long one would take quadratic time.
    if (count > 64) throw DECLINED;
    let size = 0;
    for (let index = count - 1; index >= 0; index--) size = size * 2 ** DIGIT_BITS + digit(index);
    if (Number.isSafeInteger(size)) return signedCount < 0 ? -size : size;
    let big = 0n;
    for (let index = count - 1; index >= 0; index--) {
      big = big << BigInt(DIGIT_BITS) | BigInt(digit(index));
    }
    return signedCount < 0 ? -big : big;
  }

  #ascii(length: number): string {
    const start = this.#skip(length);
    if (length <= SHORT_TEXT) return shortText(this.#bytes, start, length);
    return this.#text.toString("latin1", start, start + length);
  }

  /** Throws at a surrogate, which is how two keys could come to merge. */
  #unicode(length: number): string {
    const start = this.#skip(length);
    return utf8.decode(this.#bytes.subarray(start, start + length));
  }

  #array(code: number, length: number, depth: number): unknown[] {
    if (depth >= MAX_DEPTH) throw DECLINED;
    const array = this.#note<unknown[]>(code, new Array(length));
    for (let index = 0; index < length; index++) array[index] = this.read(depth + 1);
    return array;
  }

  #key(depth: number): unknown {
    const code = this.#bytes[this.#at]!;
    const length = this.#bytes[this.#at + 1]!;
    const isShortAscii = (code & ~REFERENCED | 0x20) === 0x7a && length <= SHORT_TEXT;
    if (!isShortAscii) return this.read(depth);
    return this.#note(code, keyAt(this.#bytes, this.#skip(length + 2) + 2, length));
  }

  #record(code: number, depth: number): object {
    if (depth >= MAX_DEPTH) throw DECLINED;
    const record = this.#note<Record<string, unknown>>(code, {});
    const END = 0x30;
    while (this.#bytes[this.#at] !== END) {
      const key = this.#key(depth + 1);
      if (typeof key !== "string") throw DECLINED;
      setEntry(record, key, this.read(depth + 1));
    }
    this.#at++;
    return record;
  }
}

/** Deno's Buffer counts positions in 32 bits. */
const decode = (views: Views, size: number) =>
  size < 2 ** 31 ? new Decoder(views).read(0) : undefined;

/** A deep copy of a list, tuple or dict of plain values, or `undefined` if it holds any other. */
export function readInBulk(container: Borrowed): unknown {
  // marshal takes no lock on a list or a dict, and would crash if another thread changed one.
  if (features.freeThreading()) return undefined;
  const dumped = c.PyMarshal_WriteObjectToString(container, VERSION);
  if (!dumped) return void c.PyErr_Clear();
  try {
    return withBytes(dumped, decode);
  } catch {
    // The general path gives the value, or an error with the path to its cause.
    return undefined;
  } finally {
    release(dumped);
  }
}
