/**
 * The fast path for the items of an exact list, tuple or dict. It answers only where the item is
 * there, and leaves everything else to `meaning.ts`. Needs the GIL.
 */

import { hold } from "../../../ffi/held.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { newRef } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL, wide } from "../../../ffi/runtime/mod.ts";
import { lendName } from "../../convert/names.ts";
import { containerOf } from "../../convert/protocols.ts";
import { pythonNumber } from "../../convert/scalars.ts";
import { Reader } from "../../convert/to-js.ts";
import { checkAndHold, checkStatus, clearOrThrow } from "../../errors/python-error.ts";
import type { Ref } from "../../reference/ref.ts";
import { mayBeCoerced, refuseContainerText } from "../guards/coerced-keys.ts";
import { parseIndex, parseLiteral, smallInteger } from "../index-keys.ts";

let namesOfDict: Set<string> | undefined;

/** The names that never mean an item of a dict. Its class cannot be changed. */
function isNameOfDict(key: string): boolean {
  namesOfDict ??= new Set([
    ...new Reader({}).read(checkAndHold(c.PyObject_Dir(statics.dict))) as string[],
    "then",
    "toJSON",
  ]);
  return namesOfDict.has(key);
}

function lookUp(dict: Borrowed, key: Borrowed): Owned | Null {
  const found = c.PyObject_GetItem(dict, key);
  if (!found) clearOrThrow("KeyError");
  return found;
}

function entryOf(dict: Borrowed, key: string): Owned | Null {
  if (isNameOfDict(key)) return NULL;
  refuseContainerText(key);
  // Comparing keys can run code that releases the wrapper.
  hold(newRef(dict));
  const found = lookUp(dict, lendName(key));
  if (found) return found;
  if (key === "length") return pythonNumber(Number(c.PyDict_Size(dict)));
  const integer = smallInteger(key);
  return Number.isNaN(integer) ? NULL : lookUp(dict, hold(pythonNumber(integer)));
}

/** The item, or NULL if the general path must decide. */
export function findInContainer(ref: Ref, key: string): Owned | Null {
  const container = containerOf(ref);
  if (container === "dict") return entryOf(ref.borrow(), key);
  const index = container === "other" ? NaN : smallInteger(key);
  if (Number.isNaN(index)) return NULL;
  const found = c.PySequence_GetItem(ref.borrow(), wide(index));
  if (!found) c.PyErr_Clear();
  return found;
}

/** The length of a list or a tuple. */
export function lengthOfContainer(ref: Ref): number | undefined {
  const container = containerOf(ref);
  const isSequence = container === "list" || container === "tuple";
  return isSequence ? Number(c.PyObject_Size(ref.borrow())) : undefined;
}

/** Says whether it has set an item of a dict, under a name that can mean nothing else. */
export function setInDict(dict: Borrowed, key: string, value: Borrowed): boolean {
  const isPlainName = !isNameOfDict(key) && !mayBeCoerced(key) && !parseIndex(key) &&
    parseLiteral(key) === undefined;
  if (isPlainName) checkStatus(c.PyDict_SetItem(dict, lendName(key), value));
  return isPlainName;
}

/** Says whether it has replaced an item of a list. */
export function replaceInList(list: Borrowed, key: string, value: Borrowed): boolean {
  const index = smallInteger(key);
  if (Number.isNaN(index)) return false;
  if (c.PySequence_SetItem(list, wide(index), value) === 0) return true;
  c.PyErr_Clear();
  return false;
}
