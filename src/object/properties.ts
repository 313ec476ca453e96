/** Whether a JavaScript property means an attribute or an item. All of this runs inside `withGil`. */

import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { lendName } from "../convert/names.ts";
import {
  classDefines,
  isAwaitable,
  isIndexer,
  isListOrTuple,
  isMapping,
  isSequence,
  supports,
} from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { typeName } from "../errors/describe.ts";
import { check, checkAndHold } from "../errors/python-error.ts";
import { isInCallback } from "../gil/gil.ts";
import { isArrayMethod } from "./array-methods.ts";
import {
  mayBeCoerced,
  refuseContainerText,
  refuseMissingText,
  refuseNewText,
} from "./coerced-keys.ts";
import { findAttribute, operate } from "./frame.ts";
import { type Index, isInteger, lendIndex, parseIndex, parseLiteral } from "./index-keys.ts";
import {
  ANY_ERROR,
  ask,
  contains,
  findAtIndex,
  findItem,
  hasItem,
  hasOtherKeys,
  indexToWrite,
  literalKey,
  NO_SUCH_NAME,
  type Refusal,
  WRONG_TYPE,
} from "./items.ts";

/** JavaScript reads these from any value that it awaits or serialises. */
const isProbe = (key: string) => key === "then" || key === "toJSON";

/** Names that JavaScript and its test frameworks give a meaning to. */
function isJavaScriptName(object: Borrowed, key: string): boolean {
  return key === "length" || key in Object.prototype ||
    /^(__.+__|\$\$.+|asymmetricMatch)$/.test(key) ||
    (isArrayMethod(key) && isSequence(object)) ||
    ((key === "catch" || key === "finally") && isAwaitable(object));
}

/** How the object refuses a name that is not one of its items, if that name can mean an item. */
function refusalOfName(object: Borrowed, key: string): Refusal | undefined {
  if (isProbe(key) || !supports(object, "__getitem__")) return undefined;
  if (supports(object, "keys")) return WRONG_TYPE;
  // The methods of a `python.class` use names for `self`'s attributes, before those exist too.
  const isOwnMethod = isInCallback() && classDefines(object, "__dlpython_class__");
  if (isOwnMethod || isJavaScriptName(object, key)) return undefined;
  return ask("may_be_item", object, lendName(key)) ? NO_SUCH_NAME : undefined;
}

/** An attribute that does not come from `__getattr__`. */
function realAttribute(object: Borrowed, key: string): Owned | Null {
  return findAttribute(object, lendName(key), "real");
}

function isRealAttribute(object: Borrowed, key: string): boolean {
  if (classDefines(object, key)) return true;
  const found = realAttribute(object, key);
  return Boolean(found && hold(found));
}

function refuseMissing(object: Borrowed, key: string): void {
  refuseMissingText(object, key, (other) => hasItem(object, other, NO_SUCH_NAME));
}

/** Reading does not call `__missing__`, but for `sheet.column_dimensions["A"]` and its like. */
function madeItem(object: Borrowed, key: string, index?: Index): Owned | Null {
  const isMeant = supports(object, "__missing__") && !isJavaScriptName(object, key) &&
    ask("reading_makes_items", object);
  return isMeant
    ? check(operate("getitem", object, index ? lendIndex(index) : lendName(key)))
    : NULL;
}

function namedItem(object: Borrowed, key: string): Owned | Null {
  const isRefusal = refusalOfName(object, key);
  const found = isRefusal ? findItem(object, lendName(key), isRefusal) : NULL;
  if (found || !isRefusal) return found;
  refuseMissing(object, key);
  const literal = literalKey(object, key);
  return (literal && findItem(object, literal, NO_SUCH_NAME)) || madeItem(object, key);
}

/** The value of a property, or NULL if there is none. */
export function getProperty(object: Borrowed, key: string): Owned | Null {
  refuseContainerText(key);
  const index = parseIndex(key);
  if (index && supports(object, "__getitem__")) {
    return findAtIndex(object, key, index) || madeItem(object, key, index);
  }
  // A `__getattr__` that answers everything, as a Mock's does, would make `await` hang.
  if (isProbe(key) && supports(object, "__getattr__")) return realAttribute(object, key);
  const found = findAttribute(object, lendName(key));
  if (!found) return namedItem(object, key);
  // Beautiful Soup's `__getattr__` gives None for any name, which would hide `tag["href"]`.
  if (found !== statics.None || !supports(object, "__getattr__")) return found;
  hold(found);
  const mayBeItem = supports(object, "__getitem__") && !isRealAttribute(object, key);
  return (mayBeItem && namedItem(object, key)) || newRef(found);
}

/** What a collection holds but does not give by that key, as a set or a frame's `columns` does. */
function holds(collection: Borrowed, key: string): boolean {
  // In a record, a name asks for a field.
  if (isMapping(collection) || supports(collection, "_fields") || isProbe(key)) return false;
  const index = parseIndex(key);
  // In a sequence, a number asks for a position. Text would be searched for a part, and a range or
  // a lazy sequence from end to end.
  if (isSequence(collection) && (index || !isListOrTuple(collection))) return false;
  if (contains(collection, lendName(key))) return true;
  if (supports(collection, "__getitem__")) return false;
  if (index) return isInteger(index) && contains(collection, lendIndex(index));
  const literal = parseLiteral(key);
  return literal !== undefined && contains(collection, lend(literal));
}

/** JavaScript's `key in object`. */
export function hasProperty(object: Borrowed, key: string): boolean {
  const found = getProperty(object, key);
  if (!found) return holds(object, key);
  if (hold(found) !== statics.None || !supports(object, "__getattr__")) return true;
  // A tag of Beautiful Soup gives None for whatever it lacks.
  return !ask("names_are_items", object) ||
    isRealAttribute(object, key) || hasItem(object, lendName(key), NO_SUCH_NAME);
}

function ambiguity(object: Borrowed, key: string): TypeError {
  const name = JSON.stringify(key);
  return new TypeError(
    `On a ${typeName(object)}, ${name} could mean an item or an attribute. For the item, write ` +
      `object[at(${name})], or use op.setItem or op.delItem. For the attribute, use op.setAttr ` +
      "or op.delAttr.",
  );
}

function isItemOfMapping(mapping: Borrowed, key: string): boolean {
  // What only `__getattr__` offers, as a DataFrame does its columns, is an item.
  if (!isRealAttribute(mapping, key)) {
    if (!mayBeCoerced(key) || hasItem(mapping, lendName(key), WRONG_TYPE)) return true;
    refuseMissing(mapping, key);
    if (hasOtherKeys(mapping)) refuseNewText(key);
    return true;
  }
  // `df["mean"] = 0` must not hide the method.
  const own = classDefines(mapping, key) && realAttribute(mapping, key);
  if (own && c.PyCallable_Check(hold(own))) throw ambiguity(mapping, key);
  return false;
}

/** A write goes to the item where a read would find one. */
function isItemToWrite(object: Borrowed, key: string): boolean {
  if (!refusalOfName(object, key)) return false;
  if (isMapping(object)) return isItemOfMapping(object, key);
  if (isRealAttribute(object, key)) return false;
  // A read would find what `__getattr__` offers, as a Mock does for any name.
  const offered = supports(object, "__getattr__") && findAttribute(object, lendName(key));
  if (offered && hold(offered) !== statics.None) return false;
  if (hasItem(object, lendName(key), ANY_ERROR)) {
    // An object that only computes an answer for any key at all has no item to protect.
    return supports(object, "__setitem__") || !hasItem(object, lendName("\0"), ANY_ERROR);
  }
  if (isIndexer(object)) throw ambiguity(object, key);
  refuseMissing(object, key);
  return supports(object, "__setitem__") &&
    ask("names_are_items", object);
}

/** A float, a boolean or None, if that is present or suits the object better than a string. */
function literalToWrite(object: Borrowed, key: string): Borrowed | Null {
  const literal = supports(object, "__getitem__") ? literalKey(object, key) : NULL;
  if (!literal || hasItem(object, lendName(key), ANY_ERROR)) return NULL;
  if (hasItem(object, literal, ANY_ERROR)) return literal;
  if (literal === statics.None || isIndexer(object)) return NULL;
  const isSuited = !isMapping(object) || !hasType(literal, statics.float) ||
    ask("has_float_keys", object);
  return isSuited ? literal : NULL;
}

/** The key of the item that a write goes to. NULL means the attribute. */
function itemKeyToWrite(object: Borrowed, key: string): Borrowed | Null {
  refuseContainerText(key);
  const index = parseIndex(key);
  if (index) return indexToWrite(object, key, index);
  return literalToWrite(object, key) || (isItemToWrite(object, key) ? lendName(key) : NULL);
}

export function setProperty(object: Borrowed, key: string, value: Borrowed): void {
  const itemKey = itemKeyToWrite(object, key);
  checkAndHold(operate(itemKey ? "setitem" : "setattr", object, itemKey || lendName(key), value));
}

export function deleteProperty(object: Borrowed, key: string): void {
  const itemKey = itemKeyToWrite(object, key);
  checkAndHold(operate(itemKey ? "delitem" : "delattr", object, itemKey || lendName(key)));
}
