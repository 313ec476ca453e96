/** Strings in both directions, exactly. These need the GIL and fail as C does, with NULL. */

import { Buffer } from "node:buffer";
import { c, statics } from "../../ffi/libpython.ts";
import { bytesAt, Words } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime, wide } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { takeStaging } from "./staging.ts";

/** Up to this length, a loop in JavaScript beats a call into the runtime's codecs. */
const SHORT = 48;

interface Scratch {
  readonly address: Pointer;
  readonly bytes: Uint8Array;
  readonly codePoints: Uint32Array;
  readonly out: Words;
  readonly surrogatePass: Words;
}

const encoder = new TextEncoder();
let scratch: Scratch | undefined;

function createScratch(): Scratch {
  const words = new Words(SHORT / 2);
  const surrogatePass = new Words(2);
  encoder.encodeInto("surrogatepass", new Uint8Array(surrogatePass.buffer));
  return {
    address: words.address(),
    bytes: new Uint8Array(words.buffer),
    codePoints: new Uint32Array(words.buffer),
    out: new Words(2),
    surrogatePass,
  };
}

export function newString(text: string): Owned | Null {
  const { address, bytes } = scratch ??= createScratch();
  const { length } = text;
  if (length > SHORT) return newLongString(text, scratch);
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0xff) return newLongString(text, scratch);
    bytes[i] = unit;
  }
  return c.PyUnicode_DecodeLatin1(address, wide(length), NULL);
}

function writeAscii(text: string, bytes: Uint8Array): boolean {
  // Most other text shows it early, and is spared the attempt.
  for (let i = 0; i < text.length && i < 64; i++) if (text.charCodeAt(i) > 0x7f) return false;
  const { read, written } = encoder.encodeInto(text, bytes);
  return read === text.length && written === read;
}

function newLongString(text: string, { out, surrogatePass }: Scratch): Owned | Null {
  const { bytes, address, giveBack } = takeStaging(2 * text.length);
  const isAscii = writeAscii(text, bytes);
  if (!isAscii) runtime.writeUtf16(text, bytes.buffer);
  // Naming the byte order (-1 is little-endian) keeps a leading BOM as a character.
  out.setSize(0, -1);
  const result = isAscii
    ? c.PyUnicode_DecodeASCII(address, wide(text.length), NULL)
    : c.PyUnicode_DecodeUTF16(
      address,
      wide(2 * text.length),
      surrogatePass.address(),
      out.address(),
    );
  giveBack();
  return result;
}

/** One array for each short length, as spreading a plain array is the fastest way to a string. */
const argumentLists: number[][] = [];

/** A string of the code points from `start`, for a length that is small. */
export function shortText(points: Uint8Array | Uint32Array, start: number, length: number): string {
  const list = argumentLists[length] ??= Array.from({ length }, () => 0);
  let all = 0;
  for (let i = 0; i < length; i++) all |= list[i] = points[start + i]! | 0;
  return all > 0xffff
    ? String.fromCodePoint.apply(null, list)
    : String.fromCharCode.apply(null, list);
}

/** The text of a `str` or its subclass. `undefined` means that a Python exception is set. */
export function readText(string: Borrowed): string | undefined {
  const { address, codePoints } = scratch ??= createScratch();
  const length = Number(c.PyUnicode_GetLength(string));
  if (length > SHORT) return readLongText(string, length);
  if (length < 0 || !c.PyUnicode_AsUCS4(string, address, wide(SHORT), 0)) return undefined;
  return shortText(codePoints, 0, length);
}

let asciiTest: Owned | Null = NULL;

function readLongText(string: Borrowed, length: number): string | undefined {
  asciiTest ||= c.PyObject_GetAttrString(statics.str, "isascii");
  const answer = asciiTest && callWith(asciiTest, string);
  if (!answer) return undefined;
  release(answer);
  if (answer === statics.True) {
    // Only here is this free. Any other string would keep a second copy for its whole life.
    const text = c.PyUnicode_AsUTF8AndSize(string, scratch!.out.address());
    return text ? Buffer.from(runtime.bufferAt(text, length)).toString("latin1") : undefined;
  }
  const encoded = c.PyUnicode_AsEncodedString(string, "utf-16-le", "surrogatepass");
  if (!encoded) return undefined;
  try {
    return Buffer.from(bytesOf(encoded).buffer).toString("utf16le");
  } finally {
    release(encoded);
  }
}

/** The contents of a `bytes` object, valid while it lives. */
export function bytesOf(bytes: Borrowed): Uint8Array<ArrayBuffer> {
  const { out } = scratch ??= createScratch();
  c.PyBytes_AsStringAndSize(bytes, out.address(0), out.address(1));
  return bytesAt(out.pointer(0) as Pointer, out.size(1));
}
