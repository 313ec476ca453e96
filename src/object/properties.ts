/** What a JavaScript property means on a Python object. All of this runs inside `withGil`. */

import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { typeName } from "../errors/describe.ts";
import { checkAndHold, checkStatus, clearOrThrow, takeError } from "../errors/python-error.ts";
import { refuseCoerced } from "./coerced-keys.ts";
import { type Index, lendIndex, parseIndex } from "./index-keys.ts";
import { lendName, supports } from "./names.ts";

/** JavaScript reads these from any value that it awaits or serialises. */
const isProbe = (key: string) => key === "then" || key === "toJSON";

const isMapping = (object: Borrowed) => supports(object, "keys") && supports(object, "__getitem__");

/** Such as `df.loc`: it takes items, and shows no keys by which to tell them from attributes. */
const isIndexer = (object: Borrowed) =>
  supports(object, "__setitem__") && !supports(object, "__len__") && !supports(object, "__iter__");

function attribute(object: Borrowed, key: string): Owned | Null {
  const name = lendName(key);
  // A `__getattr__` that answers everything, as a Mock's does, would make `await` hang.
  const isGuessed = isProbe(key) && supports(object, "__getattr__");
  const found = isGuessed
    ? c.PyObject_GenericGetAttr(object, name)
    : c.PyObject_GetAttr(object, name);
  if (!found) clearOrThrow("AttributeError");
  return found;
}

/** Whether a mapping lacks a key for which it would make up an item. */
function lacks(object: Borrowed, key: Borrowed): boolean {
  const status = c.PySequence_Contains(object, key);
  if (status === -1) clearOrThrow("TypeError");
  return status === 0;
}

/** `refusals` are the errors by which the object may refuse a key whose type we chose. */
function item(object: Borrowed, key: Borrowed, refusals: string[]): Owned | Null {
  // Merely looking must not add to a defaultdict.
  if (supports(object, "__missing__") && lacks(object, key)) return NULL;
  const found = c.PyObject_GetItem(object, key);
  if (!found) clearOrThrow("KeyError", "IndexError", ...refusals);
  if (found !== statics.None || !isMapping(object) || !supports(object, "__contains__")) {
    return found;
  }
  // An email Message gives None for whatever it lacks.
  hold(found);
  return lacks(object, key) ? NULL : newRef(found);
}

/** os.environ refuses all types of key but one. */
const WRONG_TYPE = ["TypeError"];
/** networkx's `G.edges` takes a string for a sequence of the wrong length. */
const WRONG_FORM = ["TypeError", "ValueError"];

type Candidate = [key: Borrowed, refusals: string[]];

/** The keys that an index may mean, in the order that they are tried. The first is usually right. */
function* keysFor(object: Borrowed, key: string, index: Index): Generator<Candidate> {
  if (isMapping(object)) {
    yield [lendName(key), index.isTuple ? WRONG_FORM : WRONG_TYPE];
    const cannotBeKey = hasType(object, statics.dict) && index.parts.some(Array.isArray);
    if (!cannotBeKey) yield [lendIndex(index), WRONG_TYPE];
  } else {
    yield [lendIndex(index), []];
    const isInteger = !index.isTuple && typeof index.parts[0] === "bigint";
    if (isInteger && isIndexer(object)) yield [lendName(key), WRONG_FORM];
  }
}

function indexOn(object: Borrowed, key: string): Index | undefined {
  const index = parseIndex(key);
  return index && supports(object, "__getitem__") ? index : undefined;
}

/** The first of the keys that is present, and its item. */
function firstItem(object: Borrowed, keys: Iterable<Candidate>): [Borrowed, Owned] | undefined {
  for (const [key, refusals] of keys) {
    const found = item(object, key, refusals);
    if (found) return [key, found];
  }
  return undefined;
}

/** The value of a property, or NULL if there is none. */
export function getProperty(object: Borrowed, key: string): Owned | Null {
  refuseCoerced(key);
  const index = indexOn(object, key);
  if (index) return firstItem(object, keysFor(object, key, index))?.[1] ?? NULL;
  const found = attribute(object, key);
  return found || isProbe(key) || !isMapping(object)
    ? found
    : item(object, lendName(key), WRONG_TYPE);
}

/** Whether a mapping's first key is anything but a string. */
function hasOtherKeys(mapping: Borrowed): boolean {
  const method = checkAndHold(c.PyObject_GetAttr(mapping, lendName("keys")));
  const keys = checkAndHold(c.PyObject_GetIter(checkAndHold(c.PyObject_CallNoArgs(method))));
  const first = c.PyIter_Next(keys);
  if (first) return !hasType(hold(first), statics.str);
  if (c.PyErr_Occurred()) throw takeError();
  return false;
}

function indexToWrite(object: Borrowed, key: string, index: Index): Borrowed {
  const keys = [...keysFor(object, key, index)];
  if (keys.length === 1 || !supports(object, "__getitem__")) return keys[0]![0];
  const present = firstItem(object, keys);
  if (!present) return keys[isMapping(object) && hasOtherKeys(object) ? 1 : 0]![0];
  hold(present[1]);
  return present[0];
}

function ambiguity(object: Borrowed, key: string): TypeError {
  return new TypeError(
    `On a ${typeName(object)}, ${JSON.stringify(key)} could mean an item or an attribute. ` +
      "Use op.setItem or op.delItem for the one, and op.setAttr or op.delAttr for the other.",
  );
}

/** The item that a write goes to, which is the one a read would find. NULL means the attribute. */
function itemKeyToWrite(object: Borrowed, key: string): Borrowed | Null {
  refuseCoerced(key);
  const index = parseIndex(key);
  if (index) return indexToWrite(object, key, index);
  if (isProbe(key) || !supports(object, "__getitem__")) return NULL;
  // What only `__getattr__` offers, as a DataFrame does its columns, is an item.
  const name = lendName(key);
  const own = c.PyObject_GenericGetAttr(object, name);
  if (own) hold(own);
  else clearOrThrow("AttributeError");
  const isAttribute = own || supports(object, key);
  if (!isMapping(object)) {
    if (!isAttribute && isIndexer(object)) throw ambiguity(object, key);
    return NULL;
  }
  // `df["mean"] = 0` must not hide the method.
  if (own && c.PyCallable_Check(own) && supports(object, key)) throw ambiguity(object, key);
  return isAttribute ? NULL : name;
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
