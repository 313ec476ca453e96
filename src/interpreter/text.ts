/** Strings in both directions, exactly. These need the GIL and fail as C does, with NULL. */

import { Buffer } from "node:buffer";
import { c } from "../../ffi/libpython.ts";
import { bytesAt, Words } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime, wide } from "../../ffi/runtime/mod.ts";

/** Up to this length, a loop in JavaScript beats a call into the runtime's codecs. */
const SHORT = 32;

interface Scratch {
  readonly address: Pointer;
  readonly bytes: Uint8Array;
  readonly codePoints: Uint32Array;
  readonly out: Words;
  readonly surrogatePass: Pointer;
  readonly names: Words;
}

let scratch: Scratch | undefined;

function createScratch(): Scratch {
  const words = new Words(SHORT / 2);
  const names = new Words(2);
  new TextEncoder().encodeInto("surrogatepass", new Uint8Array(names.buffer));
  return {
    address: words.address(),
    bytes: new Uint8Array(words.buffer),
    codePoints: new Uint32Array(words.buffer),
    out: new Words(2),
    surrogatePass: names.address(),
    names,
  };
}

export function newString(text: string): Owned | Null {
  const { address, bytes } = scratch ??= createScratch();
  if (text.length > SHORT) return newLongString(text, scratch);
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0xff) return newLongString(text, scratch);
    bytes[i] = unit;
  }
  return c.PyUnicode_DecodeLatin1(address, wide(text.length), NULL);
}

/** Keeps an encoded string reachable while C reads it by address. */
const inUse: Uint8Array[] = [];

function newLongString(text: string, { out, surrogatePass }: Scratch): Owned | Null {
  const latin1 = !/[\u0100-\uffff]/.test(text);
  const encoded = Buffer.allocUnsafeSlow(latin1 ? text.length : 2 * text.length);
  encoded.write(text, latin1 ? "latin1" : "utf16le");
  inUse.push(encoded);
  const address = runtime.addressOf(encoded.buffer);
  // Naming the byte order (-1 is little-endian) keeps a leading BOM as a character.
  out.setSize(0, -1);
  const result = latin1
    ? c.PyUnicode_DecodeLatin1(address, wide(encoded.length), NULL)
    : c.PyUnicode_DecodeUTF16(address, wide(encoded.length), surrogatePass, out.address());
  inUse.pop();
  return result;
}

/** The text of a `str` or its subclass. `undefined` means that a Python exception is set. */
export function readText(string: Borrowed): string | undefined {
  const { address, codePoints } = scratch ??= createScratch();
  const length = Number(c.PyUnicode_GetLength(string));
  if (length > SHORT) return readLongText(string);
  if (length < 0 || !c.PyUnicode_AsUCS4(string, address, wide(SHORT), 0)) return undefined;
  const points: number[] = [];
  for (let i = 0; i < length; i++) points.push(codePoints[i]!);
  return String.fromCodePoint(...points);
}

function readLongText(string: Borrowed): string | undefined {
  // PyUnicode_AsUTF8 would leave a second copy inside every non-ASCII string for its whole life.
  const utf8 = c.PyUnicode_AsEncodedString(string, "utf-8", null);
  if (!utf8) c.PyErr_Clear();
  const encoded = utf8 || c.PyUnicode_AsEncodedString(string, "utf-16-le", "surrogatepass");
  if (!encoded) return undefined;
  try {
    const { buffer, length } = bytesOf(encoded);
    return Buffer.from(buffer, 0, length).toString(utf8 ? "utf8" : "utf16le");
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
