/** Attribute and keyword names as interned strings, which Python looks up by address. */

import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { pythonString } from "../convert/scalars.ts";
import { check, checkAndHold, checkStatus } from "../errors/python-error.ts";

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

/** A name that lasts at least as long as the enclosing `withGil`. */
export function lendName(text: string): Borrowed {
  return names.get(text) ?? remember(text) ?? hold(pythonString(text));
}

/** Whether a class or one of its bases, and not only its metaclass, defines a name. */
function isInherited(type: Borrowed, name: Borrowed): boolean {
  const bases = checkAndHold(c.PyObject_GetAttr(type, lendName("__mro__")));
  for (let index = Number(c.PyTuple_Size(bases)) - 1; index >= 0; index--) {
    const base = check(c.PyTuple_GetItem(bases, wide(index)));
    const members = checkAndHold(c.PyObject_GetAttr(base, lendName("__dict__")));
    if (checkStatus(c.PySequence_Contains(members, name))) return true;
  }
  return false;
}

/** Whether an object's type has a method, which is where Python looks for its protocols. */
export function supports(object: Borrowed, method: string): boolean {
  const [type, name] = [typeOf(object), lendName(method)];
  if (!c.PyObject_HasAttr(type, name)) return false;
  // A metaclass may have answered: an Enum class has a length and items, and its members do not.
  const metaclass = typeOf(type);
  const isPlain = metaclass === statics.type && !c.PyObject_HasAttr(metaclass, name);
  return isPlain || isInherited(type, name);
}
