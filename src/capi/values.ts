/** JavaScript values as C's arguments, each checked first, and C's results as JavaScript values. */

import { toBigInt, Words } from "../../ffi/memory.ts";
import type { Null, Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { encodeString } from "../../ffi/strings.ts";
import { abi } from "../../ffi/system/abi.ts";
import { bytesIn } from "../convert/bytes.ts";
import { describe } from "../reference/shapes.ts";
import { isPyObject } from "../reference/wrapper.ts";

export const LONG_BITS: number = abi.longBits;

/** No system maps the first page, so a smaller bigint is an integer that was taken for a pointer. */
const FIRST_ADDRESS = 4096n;

export function integerResult(value: unknown): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value as bigint);
}

export function pointerResult(pointer: unknown): bigint | null {
  // Bun gives the highest addresses, such as SIG_ERR, as negative numbers.
  return BigInt.asUintN(64, toBigInt(pointer as Pointer | Null)) || null;
}

/** The arguments of one call, taken in order. It keeps the memory that C sees until it is closed. */
export class Arguments {
  #position = 0;
  readonly #memory: unknown[] = [];
  readonly #cleanups: (() => void)[] = [];

  readonly name: string;
  readonly #values: readonly unknown[];

  constructor(name: string, values: readonly unknown[]) {
    this.name = name;
    this.#values = values;
  }

  get remaining(): number {
    return this.#values.length - this.#position;
  }

  peek(): unknown {
    return this.#values[this.#position];
  }

  taken(position: number): unknown {
    return this.#values[position];
  }

  take(): unknown {
    if (this.remaining === 0) throw new TypeError(`${this.name} needs more arguments.`);
    return this.#values[this.#position++];
  }

  /** Says that no more are wanted. Call it before the C function. */
  end(): void {
    if (this.remaining > 0) {
      throw new TypeError(
        `${this.name} takes ${this.#position} arguments here, not ${this.#values.length}.`,
      );
    }
  }

  /** An error about the argument that was taken last. */
  refuse(expected: string, value: unknown = this.#values[this.#position - 1]): TypeError {
    const isNumber = typeof value === "number" || typeof value === "bigint";
    const got = isPyObject(value)
      ? "a PyObject; use pointerOf()"
      : isNumber
      ? value
      : describe(value);
    return new TypeError(
      `Argument ${this.#position} of ${this.name} must be ${expected}, not ${got}.`,
    );
  }

  address(nullable: boolean, value: unknown = this.take()): bigint {
    if (value === null && nullable) return 0n;
    if (typeof value === "bigint" && value >= FIRST_ADDRESS) return value;
    throw this.refuse(nullable ? "a pointer or null" : "a pointer", value);
  }

  /** Any address, even one such as `SIG_IGN`, or the memory of a typed array. */
  rawAddress(nullable: boolean): bigint {
    const value = this.take();
    if (ArrayBuffer.isView(value)) return this.addressOf(bytesIn(value));
    return nullable && typeof value === "bigint" ? value : this.address(nullable, value);
  }

  integer(bits: number, signed: boolean): bigint {
    const value = this.take();
    const whole = typeof value === "bigint" || Number.isInteger(value);
    const integer = whole ? BigInt(value as number) : undefined;
    const fits = integer === BigInt[signed ? "asIntN" : "asUintN"](bits, integer ?? 0n);
    if (!fits) throw this.refuse(`${signed ? "a signed" : "an unsigned"} ${bits}-bit integer`);
    return integer!;
  }

  /** A character, as itself or as its code. */
  character(highest: number): bigint {
    const value = this.peek();
    const isText = typeof value === "string" && [...value].length === 1;
    const code = isText ? BigInt((this.take() as string).codePointAt(0)!) : this.integer(32, true);
    if (code > highest) throw this.refuse(`a character whose code is at most ${highest}`);
    return code;
  }

  double(): number {
    const value = this.take();
    if (typeof value !== "number") throw this.refuse("a number");
    return value;
  }

  string(nullable: boolean): string | null {
    const value = this.take();
    if (typeof value === "string" || (value === null && nullable)) return value;
    throw this.refuse(nullable ? "a string or null" : "a string");
  }

  /** A string or bytes, ending in a NUL. If `sized`, the next argument is a length within them. */
  bytes(nullable: boolean, sized: boolean): bigint {
    const value = this.take();
    if (value === null && nullable) return 0n;
    if (typeof value === "string" && !sized) return this.addressOf(encodeString(value));
    const isText = typeof value === "string" && value.isWellFormed();
    if (!isText && !ArrayBuffer.isView(value)) throw this.refuse("a string or a Uint8Array");
    const bytes = isText ? new TextEncoder().encode(value) : bytesIn(value as ArrayBufferView);
    if (sized) this.limitNext(bytes.length);
    const terminated = new Uint8Array(bytes.length + 1);
    terminated.set(bytes);
    return this.addressOf(terminated);
  }

  /** Refuses a length that would take C past the end of the memory before it. */
  limitNext(limit: number): void {
    if (Number(this.peek()) <= limit || this.remaining === 0) return;
    this.take();
    throw this.refuse(`a length of at most ${limit}`);
  }

  addressOf(bytes: Uint8Array): bigint {
    const { buffer, byteOffset } = bytes.length > 0 ? bytes : new Uint8Array(8);
    this.#memory.push(buffer);
    return toBigInt(runtime.addressOf(buffer)) + BigInt(byteOffset);
  }

  /** Zeroed words for C to fill. */
  words(count: number): Words {
    return this.keep(new Words(count));
  }

  keep<T>(memory: T): T {
    this.#memory.push(memory);
    return memory;
  }

  /** A C array of addresses, with a NULL at the end, and a word before it for a vectorcall to use. */
  array(addresses: readonly bigint[]): bigint {
    return this.addressOf(new Uint8Array(BigUint64Array.from([0n, ...addresses, 0n]).buffer)) + 8n;
  }

  defer(cleanup: () => void): void {
    this.#cleanups.push(cleanup);
  }

  [Symbol.dispose](): void {
    while (this.#cleanups.length > 0) this.#cleanups.pop()!();
    this.#memory.length = 0;
  }
}
