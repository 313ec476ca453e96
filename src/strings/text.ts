/** Strings in both directions, exactly. These need the GIL and fail as C does, with NULL. */

import { c, statics } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime, wide } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { scratch, SCRATCH_BYTES, type Views, viewsOf } from "./scratch.ts";
import { takeStaging } from "./staging.ts";

/** Up to this length, a loop in JavaScript beats a call into the runtime's codecs. */
const SHORT = 48;

const encoder = new TextEncoder();
let outWords: Words | undefined;
let surrogatePass: Words | undefined;

const out = () => outWords ??= new Words(2);

function surrogateHandler(): Pointer {
  if (!surrogatePass) {
    encoder.encodeInto("surrogatepass", new Uint8Array((surrogatePass = new Words(2)).buffer));
  }
  return surrogatePass.address();
}

export function newString(text: string): Owned | Null {
  const { address, bytes } = scratch();
  const { length } = text;
  if (length > SHORT) return newLongString(text);
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0xff) return newLongString(text);
    bytes[i] = unit;
  }
  return c.PyUnicode_DecodeLatin1(address, wide(length), NULL);
}

function writeAscii(text: string, bytes: Uint8Array): boolean {
  // Most other text shows it early, and is spared the attempt.
  for (let i = 0; i < text.length && i < 16; i++) if (text.charCodeAt(i) > 0x7f) return false;
  const { read, written } = encoder.encodeInto(text, bytes);
  return read === text.length && written === read;
}

function decodeFrom(text: string, bytes: Uint8Array<ArrayBuffer>, address: Pointer): Owned | Null {
  if (writeAscii(text, bytes)) return c.PyUnicode_DecodeASCII(address, wide(text.length), NULL);
  runtime.writeUtf16(text, bytes.buffer);
  // Naming the byte order (-1 is little-endian) keeps a leading BOM as a character.
  out().setSize(0, -1);
  const size = wide(2 * text.length);
  return c.PyUnicode_DecodeUTF16(address, size, surrogateHandler(), out().address());
}

function newLongString(text: string): Owned | Null {
  // The handler of a lone surrogate can run the collector, and so code that uses the scratch buffer.
  if (2 * text.length <= SCRATCH_BYTES && text.isWellFormed()) {
    return decodeFrom(text, scratch().bytes, scratch().address);
  }
  const { bytes, address, giveBack } = takeStaging(2 * text.length);
  const result = decodeFrom(text, bytes, address);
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
  const { address, codePoints } = scratch();
  const length = Number(c.PyUnicode_GetLength(string));
  if (length > SHORT) return readLongText(string, length);
  if (length < 0 || !c.PyUnicode_AsUCS4(string, address, wide(SHORT), 0)) return undefined;
  return shortText(codePoints, 0, length);
}

function decode({ text }: Views, encoding: "latin1" | "utf16le", size: number): string {
  const decoded = text.toString(encoding, 0, size);
  // Deno counts the size in 32 bits, and then gives a part with no error.
  if (decoded.length * (encoding === "latin1" ? 1 : 2) === size) return decoded;
  throw new RangeError("The text is longer than a string can be");
}

let asciiTest: Owned | Null = NULL;

function readLongText(string: Borrowed, length: number): string | undefined {
  asciiTest ||= c.PyObject_GetAttrString(statics.str, "isascii");
  const answer = asciiTest && callWith(asciiTest, string);
  if (!answer) return undefined;
  release(answer);
  if (answer === statics.True) {
    // Only here is this free. Any other string would keep a second copy for its whole life.
    const text = c.PyUnicode_AsUTF8AndSize(string, out().address());
    return text ? decode(viewsOf(text, length), "latin1", length) : undefined;
  }
  const encoded = c.PyUnicode_AsEncodedString(string, "utf-16-le", "surrogatepass");
  if (!encoded) return undefined;
  try {
    return withBytes(encoded, (views, size) => decode(views, "utf16le", size));
  } finally {
    release(encoded);
  }
}

/** Shows the contents of a `bytes` object to a function that runs no Python. */
export function withBytes<T>(bytes: Borrowed, read: (views: Views, length: number) => T): T {
  const words = out();
  c.PyBytes_AsStringAndSize(bytes, words.address(0), words.address(1));
  const length = words.size(1);
  return read(viewsOf(words.pointer(0) as Pointer, length), length);
}

/** A `bytes` object with a copy of the data. */
export function newBytes(data: Uint8Array): Owned | Null {
  const { length } = data;
  if (length <= SCRATCH_BYTES) {
    scratch().bytes.set(data);
    return c.PyBytes_FromStringAndSize(scratch().address, wide(length));
  }
  const made = c.PyBytes_FromStringAndSize(NULL, wide(length));
  // Sound because nothing else has seen this object yet.
  if (made) withBytes(made, ({ bytes }) => bytes.set(data));
  return made;
}
