/** NUL-terminated C strings. */

import { bytesAt, offset } from "./memory.ts";
import type { Pointer } from "./pointer.ts";
import { abi } from "./system/abi.ts";

const WIDE_CHAR_BYTES = abi.wideCharBytes;

function refuseNul(text: string): void {
  if (text.includes("\0")) {
    throw new TypeError(`A C string cannot hold a NUL character: ${JSON.stringify(text)}`);
  }
}

export function encodeString(text: string): Uint8Array {
  refuseNul(text);
  if (!text.isWellFormed()) {
    throw new TypeError(`A C string cannot hold a lone surrogate: ${JSON.stringify(text)}`);
  }
  return new TextEncoder().encode(`${text}\0`);
}

export function encodeWideString(text: string): Uint8Array {
  refuseNul(text);
  const units = WIDE_CHAR_BYTES === 2
    ? Uint16Array.from(`${text}\0`.split(""), (unit) => unit.charCodeAt(0))
    : Uint32Array.from(`${text}\0`, (character) => character.codePointAt(0)!);
  return new Uint8Array(units.buffer);
}

const PAGE_BYTES = 4096;

/** The bytes before the terminator. Reads stop at page ends, beyond which memory may be unmapped. */
function bytesUntilZero(start: Pointer, unitBytes: number): Uint8Array<ArrayBuffer> {
  const Units = unitBytes === 1 ? Uint8Array : unitBytes === 2 ? Uint16Array : Uint32Array;
  for (let length = 0;;) {
    const at = offset(start, length);
    const page = bytesAt(at, PAGE_BYTES - Number(at) % PAGE_BYTES);
    const end = new Units(page.buffer).indexOf(0);
    if (end !== -1) return bytesAt(start, length + end * unitBytes);
    length += page.length;
  }
}

export function decodeUtf8(bytes: Uint8Array): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

export function readBytes(address: Pointer): Uint8Array {
  return bytesUntilZero(address, 1);
}

export function readString(address: Pointer): string {
  return decodeUtf8(readBytes(address));
}

export function readWideString(address: Pointer): string {
  const { buffer } = bytesUntilZero(address, WIDE_CHAR_BYTES);
  const units = WIDE_CHAR_BYTES === 2 ? new Uint16Array(buffer) : new Uint32Array(buffer);
  return Array.from(units, (unit) => String.fromCodePoint(unit)).join("");
}
