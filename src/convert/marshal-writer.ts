/** Writes marshal's format, which Python reads in one call. */

import { c } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { callHelper, checkAndHold } from "../errors/python-error.ts";
import { Helper } from "../interpreter/helper.ts";
import { bytesOf } from "../interpreter/text.ts";
import { Code } from "./marshal-codes.ts";
import source from "./marshal-load.py" with { type: "text" };

const helper = new Helper("marshal", source);

function allocate(size: number): [Borrowed, Uint8Array<ArrayBuffer>, DataView] {
  const object = checkAndHold(c.PyBytes_FromStringAndSize(NULL, wide(size)));
  const bytes = bytesOf(object);
  return [object, bytes, new DataView(bytes.buffer)];
}

/** Writes straight into a `bytes`, which the enclosing `releaseHeld` owns and nothing else has seen. */
export class MarshalWriter {
  #object: Borrowed;
  #bytes: Uint8Array<ArrayBuffer>;
  #data: DataView;
  size = 0;

  constructor(expectedSize: number) {
    [this.#object, this.#bytes, this.#data] = allocate(expectedSize);
  }

  #reserve(count: number): void {
    if (this.size + count > this.#bytes.length) this.#grow(count);
  }

  #grow(count: number): void {
    const written = this.#bytes.subarray(0, this.size);
    [this.#object, this.#bytes, this.#data] = allocate(2 * this.size + count);
    this.#bytes.set(written);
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

  /** What was written, owned like the bytes. Marshal ignores the unused ones at their end. */
  load(): Borrowed {
    return callHelper(helper, "load", this.#object);
  }
}
