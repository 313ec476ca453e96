/** What a JavaScript property means on a Python object. All of this runs inside `withGil`. */

import { c, statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { checkStatus, forgive } from "../errors/python-error.ts";
import { hold } from "../interpreter/held.ts";
import { type Index, lendIndex, parseIndex } from "./index-keys.ts";
import { lendName, supports } from "./names.ts";

/** JavaScript reads these from any value that it awaits or serialises. */
const isProbe = (key: string) => key === "then" || key === "toJSON";

const isMapping = (object: Borrowed) => supports(object, "keys") && supports(object, "__getitem__");

function attribute(object: Borrowed, key: string): Owned | Null {
  const name = lendName(key);
  // A `__getattr__` that answers everything, as a Mock's does, would make `await` hang.
  const isGuessed = isProbe(key) && supports(object, "__getattr__");
  const found = isGuessed
    ? c.PyObject_GenericGetAttr(object, name)
    : c.PyObject_GetAttr(object, name);
  if (!found) forgive("AttributeError");
  return found;
}

function item(object: Borrowed, key: Borrowed): Owned | Null {
  // Merely looking must not add to a defaultdict.
  if (supports(object, "__missing__") && !checkStatus(c.PySequence_Contains(object, key))) {
    return NULL;
  }
  const found = c.PyObject_GetItem(object, key);
  if (!found) forgive("KeyError", "IndexError");
  return found;
}

/** The keys that an index may mean, in the order that they are tried. */
function keysFor(object: Borrowed, key: string, index: Index): Borrowed[] {
  if (!isMapping(object)) return [lendIndex(index)];
  const cannotBeKey = hasType(object, statics.dict) && index.parts.some(Array.isArray);
  return cannotBeKey ? [lendName(key)] : [lendName(key), lendIndex(index)];
}

function indexOn(object: Borrowed, key: string): Index | undefined {
  const index = parseIndex(key);
  return index && supports(object, "__getitem__") ? index : undefined;
}

/** The first of the keys that is present, and its item. */
function firstItem(object: Borrowed, keys: Borrowed[]): [Borrowed, Owned] | undefined {
  for (const key of keys) {
    const found = item(object, key);
    if (found) return [key, found];
  }
  return undefined;
}

/** The value of a property, or NULL if there is none. */
export function getProperty(object: Borrowed, key: string): Owned | Null {
  const index = indexOn(object, key);
  if (index) return firstItem(object, keysFor(object, key, index))?.[1] ?? NULL;
  const found = attribute(object, key);
  return found || isProbe(key) || !isMapping(object) ? found : item(object, lendName(key));
}

/** The item that a write goes to, which is the one a read would find. NULL means the attribute. */
function itemKeyToWrite(object: Borrowed, key: string): Borrowed | Null {
  const index = parseIndex(key);
  if (index) {
    const keys = keysFor(object, key, index);
    const present = keys.length > 1 ? firstItem(object, keys) : undefined;
    if (present) hold(present[1]);
    return present?.[0] ?? keys[0]!;
  }
  if (isProbe(key) || !isMapping(object)) return NULL;
  // What only `__getattr__` offers, as a DataFrame does its columns, is an item.
  const name = lendName(key);
  const own = c.PyObject_GenericGetAttr(object, name);
  if (own) hold(own);
  else forgive("AttributeError");
  return own || supports(object, key) ? NULL : name;
}

export function setProperty(object: Borrowed, key: string, value: Borrowed): void {
  const itemKey = itemKeyToWrite(object, key);
  checkStatus(
    itemKey
      ? c.PyObject_SetItem(object, itemKey, value)
      : c.PyObject_SetAttr(object, lendName(key), value),
  );
}

export function deleteProperty(object: Borrowed, key: string): void {
  const itemKey = itemKeyToWrite(object, key);
  checkStatus(
    itemKey ? c.PyObject_DelItem(object, itemKey) : c.PyObject_SetAttr(object, lendName(key), NULL),
  );
}
