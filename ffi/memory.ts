/** Memory that both JavaScript and C can reach. */

import type { Null, Pointer } from "./pointer.ts";
import type { PointerArray } from "./runtime/interface.ts";
import { runtime } from "./runtime/mod.ts";

export function offset(base: Pointer, bytes: number): Pointer {
  return runtime.toPointer(toBigInt(base) + BigInt(bytes)) as Pointer;
}

export function toBigInt(pointer: Pointer | Null): bigint {
  return pointer ? BigInt(pointer as unknown as number | bigint) : 0n;
}

export function bytesAt(address: Pointer, length: number): Uint8Array<ArrayBuffer> {
  return length === 0 ? new Uint8Array(0) : new Uint8Array(runtime.bufferAt(address, length));
}

/** Consecutive 64-bit words at a fixed address: out-parameters, C arrays and C structs. */
export class Words {
  readonly buffer: ArrayBuffer;
  readonly #pointers: PointerArray;
  readonly #halves: Int32Array;
  readonly #addresses: Pointer[];

  /** With no `address`, the words are zeroed and live as long as this object. */
  constructor(count: number, address?: Pointer) {
    this.buffer = address ? runtime.bufferAt(address, 8 * count) : new ArrayBuffer(8 * count);
    this.#pointers = runtime.pointerArray(this.buffer);
    this.#halves = new Int32Array(this.buffer);
    this.#addresses = [address ?? runtime.addressOf(this.buffer)];
  }

  address(index = 0): Pointer {
    return this.#addresses[index] ??= offset(this.#addresses[0]!, 8 * index);
  }

  /** The caller names the kind of pointer that C promised to leave here. */
  pointer<P extends Pointer = Pointer>(index: number): P | Null {
    return this.#pointers.get(index) as P | Null;
  }

  setPointer(index: number, pointer: Pointer | Null): void {
    this.#pointers.set(index, pointer);
  }

  /** A `Py_ssize_t`, exact up to 2^53. */
  size(index: number): number {
    const low = this.#halves[2 * index]!;
    const high = this.#halves[2 * index + 1]!;
    return high === low >> 31 ? low : high * 2 ** 32 + (low >>> 0);
  }

  /** The C `int` in the first or second half of a word. */
  int(index: number, half: 0 | 1 = 0): number {
    return this.#halves[2 * index + half]!;
  }

  setSize(index: number, value: number): void {
    this.#halves[2 * index] = value;
    this.#halves[2 * index + 1] = Math.floor(value / 2 ** 32);
  }
}
