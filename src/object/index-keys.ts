/** Property names that spell an index: `0`, `-1`, `1:`, `::2`, `..., 0`, `None, :`. */

import { c, statics } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { pack } from "../../ffi/variadic.ts";
import { lend } from "../convert/to-python.ts";
import { checkAndHold } from "../errors/python-error.ts";

type Bound = number | bigint | null;
type Part = Bound | "..." | Bound[];

export interface Index {
  readonly parts: readonly Part[];
  /** A comma makes a tuple, even of one part. */
  readonly isTuple: boolean;
}

const INTEGER = /^(0|-?[1-9]\d*)$/;

/** Any integer of so many digits fits in 32 bits. */
const MAX_DIGITS = 9;

/** The integer that a key spells in the usual way, or NaN. */
export function smallInteger(key: string): number {
  const start = key.charCodeAt(0) === 0x2d ? 1 : 0;
  const digits = key.length - start;
  const isPadded = key.charCodeAt(start) === 0x30 && key.length > 1;
  if (digits === 0 || digits > MAX_DIGITS || isPadded) return NaN;
  let value = 0;
  for (let at = start; at < key.length; at++) {
    const digit = key.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return NaN;
    value = 10 * value + digit;
  }
  return start ? -value : value;
}

function parsePart(text: string): Part | undefined {
  if (text === "...") return text;
  if (text === "None") return null;
  if (INTEGER.test(text)) return BigInt(text);
  const bounds = text.split(":").map((bound) => bound.trim());
  if (bounds.length < 2 || bounds.length > 3) return undefined;
  if (!bounds.every((bound) => bound === "" || INTEGER.test(bound))) return undefined;
  return bounds.map((bound) => bound === "" ? null : BigInt(bound));
}

export function parseIndex(key: string): Index | undefined {
  // Nearly every key is a name, and its first character says so.
  if (key.charCodeAt(0) > 0x3a && !key.startsWith("None")) return undefined;
  const integer = smallInteger(key);
  if (!Number.isNaN(integer)) return { parts: [integer], isTuple: false };
  const texts = key.split(",").map((text) => text.trim());
  const isTuple = texts.length > 1;
  if (isTuple && texts.at(-1) === "") texts.pop();
  const parts = texts.map(parsePart);
  if (parts.includes(undefined) || (!isTuple && parts[0] === null)) return undefined;
  return { parts: parts as Part[], isTuple };
}

const WORDS = new Map([["true", true], ["false", false], ["null", null]]);

/** The float, boolean or null that JavaScript would have written as this key. */
export function parseLiteral(key: string): number | boolean | null | undefined {
  // No lookup would find a NaN again.
  return String(Number(key)) === key && key !== "NaN" ? Number(key) : WORDS.get(key);
}

export const isInteger = ({ parts, isTuple }: Index): boolean =>
  !isTuple && ["number", "bigint"].includes(typeof parts[0]);

function lendPart(part: Part): Borrowed {
  if (part === "...") return statics.Ellipsis;
  if (!Array.isArray(part)) return lend(part);
  return checkAndHold(c.PySlice_New(lend(part[0]), lend(part[1]), lend(part[2])));
}

/** The Python index, owned by the enclosing `withGil`. */
export function lendIndex({ parts, isTuple }: Index): Borrowed {
  return isTuple ? checkAndHold(pack(parts.map(lendPart))) : lendPart(parts[0]!);
}
