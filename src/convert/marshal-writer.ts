/** Writes marshal's format, which Python reads in one call. */

import { PyBUF_READ } from "../../ffi/constants.ts";
import { c } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { callHelperRaw, checkAndHold } from "../errors/python-error.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { type Staging, takeStaging } from "../strings/staging.ts";
import source from "./marshal-load.py" with { type: "text" };

const helper = new Helper("marshal", source, compat);

export const Code = {
  END: 0x30,
  NONE: 0x4e,
  TRUE: 0x54,
  FALSE: 0x46,
  INT: 0x69,
  LONG: 0x6c,
  FLOAT: 0x67,
  ASCII: 0x61,
  UNICODE: 0x75,
  TUPLE: 0x28,
  LIST: 0x5b,
  DICT: 0x7b,
  REFERENCE: 0x72,
} as const;

/** The bit of a code which says that later references may mean this value. */
export const REFERENCED = 0x80;

export class MarshalWriter {
  #staging: Staging;
  #bytes: Uint8Array;
  #data: DataView;
  size = 0;

  constructor(expectedSize: number) {
    this.#staging = takeStaging(expectedSize);
    this.#bytes = this.#staging.bytes;
    this.#data = new DataView(this.#bytes.buffer);
  }

  #reserve(count: number): void {
    if (this.size + count > this.#bytes.length) this.#grow(count);
  }

  #grow(count: number): void {
    this.#staging = takeStaging(2 * this.size + count);
    this.#staging.bytes.set(this.#bytes.subarray(0, this.size));
    this.#bytes = this.#staging.bytes;
    this.#data = new DataView(this.#bytes.buffer);
  }

  code(code: number): void {
    this.#reserve(1);
    this.#bytes[this.size++] = code;
  }

  /** A code and its 32-bit value, length or index. */
  int(code: number, value: number): void {
    this.#reserve(5);
    this.#bytes[this.size] = code;
    this.#data.setInt32(this.size + 1, value, true);
    this.size += 5;
  }

  float(value: number): void {
    this.#reserve(9);
    this.#bytes[this.size] = Code.FLOAT;
    this.#data.setFloat64(this.size + 1, value, true);
    this.size += 9;
  }

  /** A safe integer, as four digits of 15 bits with those that lead and are zero left out. */
  long(value: number): void {
    const digits: number[] = [];
    for (let rest = Math.abs(value); rest > 0; rest = Math.floor(rest / 2 ** 15)) {
      digits.push(rest % 2 ** 15);
    }
    this.int(Code.LONG, Math.sign(value) * digits.length);
    this.#reserve(2 * digits.length);
    for (const digit of digits) this.#data.setUint16((this.size += 2) - 2, digit, true);
  }

  /** UTF-8 in which a lone surrogate is written as any other code point, as marshal expects. */
  text(text: string, flags: number): void {
    this.#reserve(5 + 3 * text.length);
    const bytes = this.#bytes;
    const start = this.size + 5;
    let at = start;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x80) {
        bytes[at++] = unit;
        continue;
      }
      const point = text.codePointAt(index)!;
      const more = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      if (more === 3) index++;
      bytes[at++] = 0xff80 >> more | point >> 6 * more;
      for (let shift = 6 * more - 6; shift >= 0; shift -= 6) {
        bytes[at++] = 0x80 | point >> shift & 0x3f;
      }
    }
    bytes[this.size] = (at - start === text.length ? Code.ASCII : Code.UNICODE) | flags;
    this.#data.setInt32(this.size + 1, at - start, true);
    this.size = at;
  }

  /** What was written, owned by the enclosing `releaseHeld`. */
  load(): Borrowed {
    const memory = c.PyMemoryView_FromMemory(this.#staging.address, wide(this.size), PyBUF_READ);
    return callHelperRaw(helper, "load", checkAndHold(memory));
  }

  [Symbol.dispose](): void {
    this.#staging.giveBack();
  }
}
