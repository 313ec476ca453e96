/** The steps of meaning.ts. Each gives a meaning, or leaves the name to the next. */

import { hold } from "../../../ffi/held.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { hasType, newRef } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL } from "../../../ffi/runtime/mod.ts";
import { lendName } from "../../convert/names.ts";
import {
  classDefines,
  isAwaitable,
  isIndexer,
  isListOrTuple,
  isMapping,
  isSequence,
  supports,
} from "../../convert/protocols.ts";
import { lend } from "../../convert/to-python.ts";
import { typeName } from "../../errors/describe.ts";
import { check } from "../../errors/python-error.ts";
import { isInCallback } from "../../gil/gil.ts";
import { isArrayMethod } from "../array-methods.ts";
import { mayBeCoerced, refuseMissingText, refuseNewText } from "../guards/coerced-keys.ts";
import { findAttribute, operate } from "../frame.ts";
import { type Index, isInteger, lendIndex, parseIndex, parseLiteral } from "../index-keys.ts";
import {
  ANY_ERROR,
  ask,
  contains,
  findAtIndex,
  findItem,
  firstKey,
  hasItem,
  indexToWrite,
  literalKey,
  NO_SUCH_NAME,
  type Refusal,
  WRONG_TYPE,
} from "./items.ts";

/** A name of an object, and what JavaScript is doing with it. */
export interface Question {
  readonly object: Borrowed;
  readonly name: string;
  /** A write or a deletion. Otherwise it is a read, or a test with `in`. */
  readonly isWrite: boolean;
  /** Set by the step for attributes, if `__getattr__` gave None as it may for any name. */
  isBlank?: boolean;
  /** What `refusalOfName` has found. */
  refusal?: Refusal | null;
}

/** A place in the Python object. For a read, `found` is what is there, and the caller owns it. */
export interface Place {
  readonly kind: "attribute" | "item" | "blank";
  readonly key: Borrowed | Null;
  readonly found: Owned | Null;
}

type Step = Place | undefined;

const target = (kind: Place["kind"], key: Borrowed): Place => ({ kind, key, found: NULL });
const source = (kind: Place["kind"], found: Owned | Null): Step =>
  found ? { kind, key: NULL, found } : undefined;

/** JavaScript reads these from any value that it awaits or serialises. */
export const isProbe = (key: string) => key === "then" || key === "toJSON";

/** Names that JavaScript and its test frameworks give a meaning to. */
function isJavaScriptName(object: Borrowed, key: string): boolean {
  return key === "length" || key in Object.prototype ||
    /^(__.+__|\$\$.+|asymmetricMatch)$/.test(key) ||
    (isArrayMethod(key) && isSequence(object)) ||
    ((key === "catch" || key === "finally") && isAwaitable(object));
}

function findRefusal({ object, name }: Question): Refusal | null {
  if (isProbe(name) || !supports(object, "__getitem__")) return null;
  if (supports(object, "keys")) return WRONG_TYPE;
  // The methods of a `python.class` use names for `self`'s attributes, before those exist too.
  const isOwnMethod = isInCallback() && classDefines(object, "__dlpython_class__");
  if (isOwnMethod || isJavaScriptName(object, name)) return null;
  return ask("may_be_item", object, lendName(name)) ? NO_SUCH_NAME : null;
}

/** How the object refuses a name that is not one of its items, if that name can mean an item. */
function refusalOfName(question: Question): Refusal | null {
  return question.refusal === undefined
    ? question.refusal = findRefusal(question)
    : question.refusal;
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

function ambiguity(object: Borrowed, key: string): TypeError {
  const name = JSON.stringify(key);
  return new TypeError(
    `On a ${typeName(object)}, ${name} could mean an item or an attribute. For the item, write ` +
      `object[at(${name})], or use op.setItem or op.delItem. For the attribute, use op.setAttr ` +
      "or op.delAttr.",
  );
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

export function asIndex({ object, name, isWrite }: Question, index: Index): Step {
  return isWrite
    ? target("item", indexToWrite(object, name, index))
    : source("item", findAtIndex(object, name, index));
}

function attributeToWrite(question: Question): Step {
  const { object, name } = question;
  if (!refusalOfName(question)) return undefined;
  if (isRealAttribute(object, name)) {
    // `df["mean"] = 0` must not hide the method.
    const own = isMapping(object) && classDefines(object, name) && realAttribute(object, name);
    if (own && c.PyCallable_Check(hold(own))) throw ambiguity(object, name);
    return target("attribute", lendName(name));
  }
  // What only `__getattr__` offers is an item of a mapping, as a DataFrame's columns are.
  if (isMapping(object) || !supports(object, "__getattr__")) return undefined;
  const offered = !literalToWrite(object, name) && findAttribute(object, lendName(name));
  return offered && hold(offered) !== statics.None
    ? target("attribute", lendName(name))
    : undefined;
}

export function asAttribute(question: Question): Step {
  if (question.isWrite) return attributeToWrite(question);
  const { object, name } = question;
  // A `__getattr__` that answers everything, as a Mock's does, would make `await` hang.
  const only = isProbe(name) && supports(object, "__getattr__") ? "real" : undefined;
  const found = findAttribute(object, lendName(name), only);
  if (found !== statics.None) return source("attribute", found);
  // Beautiful Soup's gives None for any name, which would hide `tag["href"]`.
  hold(found);
  question.isBlank = supports(object, "__getattr__") && supports(object, "__getitem__") &&
    !isRealAttribute(object, name);
  return question.isBlank ? undefined : source("attribute", newRef(statics.None));
}

export function asNamedItem(question: Question): Step {
  const { object, name, isWrite } = question;
  const isRefusal = refusalOfName(question);
  if (!isRefusal) return undefined;
  if (!isWrite) {
    const found = findItem(object, lendName(name), isRefusal);
    if (!found) refuseMissing(object, name);
    return source("item", found);
  }
  // A mapping takes a new name in the same way, so it is spared the lookup.
  if (isMapping(object) || !hasItem(object, lendName(name), ANY_ERROR)) return undefined;
  // An object that only computes an answer for any key at all has no item to protect.
  const isItem = supports(object, "__setitem__") || !hasItem(object, lendName("\0"), ANY_ERROR);
  return target(isItem ? "item" : "attribute", lendName(name));
}

export function asLiteralItem(question: Question): Step {
  const { object, name, isWrite } = question;
  const key = isWrite
    ? literalToWrite(object, name)
    : refusalOfName(question) && literalKey(object, name);
  if (!key) return undefined;
  return isWrite ? target("item", key) : source("item", findItem(object, key, NO_SUCH_NAME));
}

/** Reading does not call `__missing__`, but for `sheet.column_dimensions["A"]` and its like. */
export function asMadeItem(question: Question, index?: Index): Step {
  const { object, name } = question;
  const isMeant = supports(object, "__missing__") && (index || refusalOfName(question)) &&
    !isJavaScriptName(object, name) && ask("reading_makes_items", object);
  if (!isMeant) return undefined;
  return source(
    "item",
    check(operate("getitem", object, index ? lendIndex(index) : lendName(name))),
  );
}

export function asBlank({ isBlank }: Question): Step {
  return isBlank ? source("blank", newRef(statics.None)) : undefined;
}

export function asNewName(question: Question): Place {
  const { object, name } = question;
  const key = lendName(name);
  if (!refusalOfName(question)) return target("attribute", key);
  if (isMapping(object)) {
    if (mayBeCoerced(name) && !hasItem(object, key, WRONG_TYPE)) {
      refuseMissing(object, name);
      refuseNewText(name, firstKey(object));
    }
    return target("item", key);
  }
  if (isIndexer(object)) throw ambiguity(object, name);
  refuseMissing(object, name);
  const isItem = supports(object, "__setitem__") && ask("names_are_items", object);
  return target(isItem ? "item" : "attribute", key);
}

/** What a collection holds but does not give by that key, as a set or a frame's `columns` does. */
export function holds(collection: Borrowed, key: string): boolean {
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
