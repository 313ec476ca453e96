/** Attribute and keyword names as interned strings, which Python looks up by address. */

import { hold } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { pythonString } from "./scalars.ts";

const MAX_NAMES = 4096;
const MAX_LENGTH = 64;

/** Owns its names for good, so that using one costs no reference counting. */
const names = new Map<string, Owned>();
let slot: Words | undefined;

function remember(text: string): Borrowed | undefined {
  // Names can come from data, and Python 3.12 never frees an interned string.
  if (names.size >= MAX_NAMES || text.length > MAX_LENGTH) return undefined;
  slot ??= new Words(1);
  slot.setPointer(0, pythonString(text));
  c.PyUnicode_InternInPlace(slot.address());
  const name = slot.pointer(0) as Owned;
  names.set(text, name);
  return name;
}

/** The key of a record, if it is kept here. Data may fill only half of the room. */
export function knownKey(text: string): Borrowed | undefined {
  return names.get(text) ?? (names.size < MAX_NAMES / 2 ? remember(text) : undefined);
}

/** A name that lasts at least as long as the enclosing `withGil`. */
export function lendName(text: string): Borrowed {
  return names.get(text) ?? remember(text) ?? hold(pythonString(text));
}
