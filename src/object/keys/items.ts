/** Looking for an item under a key whose type dlpython had to choose. Runs inside `withGil`. */

import { hold } from "../../../ffi/held.ts";
import { c, exceptionType, statics } from "../../../ffi/libpython.ts";
import { hasType, newRef, release } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL } from "../../../ffi/runtime/mod.ts";
import { lendName } from "../../convert/names.ts";
import { isIndexer, isMapping, isSequence, supports } from "../../convert/protocols.ts";
import { lend } from "../../convert/to-python.ts";
import { values } from "../../convert/values.ts";
import { typeName } from "../../errors/describe.ts";
import { callHelperRaw, checkAndHold, clearOrThrow, takeError } from "../../errors/python-error.ts";
import { Helper } from "../../helpers/helper.ts";
import { callInFrame, operate, sizeInFrame } from "../frame.ts";
import { type Index, isInteger, lendIndex, parseLiteral } from "../index-keys.ts";
import source from "./keys.py" with { type: "text" };

const helper = new Helper("keys", source, values);

/** Puts one of the questions of keys.py. */
export function ask(question: string, ...about: Borrowed[]): boolean {
  return callHelperRaw(helper, question, ...about) === statics.True;
}

/** Whether the pending exception only says that the object does not take such a key. */
export type Refusal = () => boolean;

const anyOf = (...classes: string[]): Refusal => () =>
  classes.some((name) => c.PyErr_ExceptionMatches(exceptionType(name)));

const ABSENT = anyOf("KeyError", "IndexError");
/** os.environ refuses all types of key but one. */
export const WRONG_TYPE: Refusal = anyOf("KeyError", "IndexError", "TypeError");
/** networkx's `G.edges` takes a string for a sequence of the wrong length. */
const WRONG_FORM = anyOf("KeyError", "IndexError", "TypeError", "ValueError");

/** Setting an attribute must not fail because of what `__getitem__` makes of its name. */
export const ANY_ERROR: Refusal = () => anyOf("Exception")() && !anyOf("MemoryError")();

const UNEXPECTED_KEY = anyOf(
  "LookupError",
  "TypeError",
  "ValueError",
  "AttributeError",
  "AssertionError",
  "NotImplementedError",
);

/**
 * An object that is no mapping may never have been meant to see a string, and says so in many ways.
 * Some libraries have a class of their own, such as polars' ColumnNotFoundError. A true failure,
 * such as an OSError, is still thrown.
 */
export const NO_SUCH_NAME: Refusal = () =>
  UNEXPECTED_KEY() ||
  /NotFound(?<!(File|Module)NotFound)|NoSuch|JSError/.test(
    c.PyExceptionClass_Name(c.PyErr_Occurred() as Borrowed),
  );

/** Whether a mapping lacks a key for which it would make up an item. */
function lacks(object: Borrowed, key: Borrowed): boolean {
  const answer = operate("contains", object, key);
  if (!answer) clearOrThrow("TypeError");
  release(answer);
  return answer === statics.False;
}

/** The item, or NULL if there is none. */
export function findItem(object: Borrowed, key: Borrowed, isRefusal: Refusal): Owned | Null {
  // Merely looking must not add to a defaultdict.
  if (supports(object, "__missing__") && lacks(object, key)) return NULL;
  const found = operate("getitem", object, key);
  if (!found && !isRefusal()) throw takeError();
  if (!found) c.PyErr_Clear();
  if (found !== statics.None || !isMapping(object) || !supports(object, "__contains__")) {
    return found;
  }
  // An email Message gives None for whatever it lacks.
  hold(found);
  return lacks(object, key) ? NULL : newRef(found);
}

export function hasItem(object: Borrowed, key: Borrowed, isRefusal: Refusal): boolean {
  const found = findItem(object, key, isRefusal);
  return Boolean(found && hold(found));
}

/** Python's `key in object`, if the object has a test of its own that takes such a key. */
export function contains(object: Borrowed, key: Borrowed): boolean {
  const answer = supports(object, "__contains__") && operate("contains", object, key);
  if (answer) return hold(answer) === statics.True;
  // Libraries have errors of their own for a key of the wrong type.
  if (c.PyErr_Occurred() && (!ANY_ERROR() || anyOf("OSError")())) throw takeError();
  c.PyErr_Clear();
  return false;
}

/** The float, boolean or None that a missing name may have been. */
export function literalKey(object: Borrowed, key: string): Borrowed | Null {
  const literal = parseLiteral(key);
  if (literal === undefined) return NULL;
  // To numpy, a boolean or None makes a new axis.
  const isTaken = typeof literal === "number" ||
    (literal === null ? isMapping(object) : ask("has_boolean_keys", object));
  return isTaken ? lend(literal) : NULL;
}

function nameOrIndex(object: Borrowed, key: string, index: Index): TypeError {
  const asIndex = isInteger(index) ? key : `python.slice(${key.replaceAll(":", ", ")})`;
  return new TypeError(
    `On a ${typeName(object)}, [${key}] could mean a name or an index. ` +
      `Write object[at(${JSON.stringify(key)})] or object[at(${asIndex})].`,
  );
}

/** Whether an index is the name of a column, as "2024" may be, where columns have positions too. */
function namesColumn(table: Borrowed, key: string, index: Index): boolean {
  const mayHaveColumns = isMapping(table)
    ? !supports(table, "items")
    : supports(table, "columns") || supports(table, "names");
  if (!mayHaveColumns || !ask("index_names_column", table, lendName(key))) return false;
  if (isInteger(index) && hasItem(table, lendIndex(index), WRONG_TYPE)) {
    throw nameOrIndex(table, key, index);
  }
  return true;
}

type Candidate = [key: Borrowed, isRefusal: Refusal];

/** The times of day that also spell a slice. */
const CLOCK = /^(1?\d|2[0-3])(:[1-5]\d){1,2}$/;

/** The first or second key that an index may mean, if there is one. The first is usually right. */
function keyFor(object: Borrowed, key: string, index: Index, nth: number): Candidate | undefined {
  if (nth === 0 && namesColumn(object, key, index)) return [lendName(key), ABSENT];
  if (isMapping(object)) {
    if (nth === 0) return [lendName(key), index.isTuple ? WRONG_FORM : WRONG_TYPE];
    const cannotBeKey = hasType(object, statics.dict) && index.parts.some(Array.isArray);
    const isTime = CLOCK.test(key) && ask("has_times_as_keys", object);
    return cannotBeKey || isTime ? undefined : [lendIndex(index), WRONG_TYPE];
  }
  if (nth === 0) return [lendIndex(index), ABSENT];
  // A sheet or a row may be called "2024".
  return isInteger(index) && !isSequence(object) ? [lendName(key), NO_SUCH_NAME] : undefined;
}

/** The item at a property name that spells an index, or NULL if there is none. */
export function findAtIndex(object: Borrowed, key: string, index: Index): Owned | Null {
  for (let nth = 0; nth < 2; nth++) {
    const candidate = keyFor(object, key, index, nth);
    const found = candidate && findItem(object, candidate[0], candidate[1]);
    if (found) return found;
  }
  return NULL;
}

/** A mapping's first key, held by the current operation, or NULL if it has none. */
export function firstKey(mapping: Borrowed): Borrowed | Null {
  const method = checkAndHold(c.PyObject_GetAttr(mapping, lendName("keys")));
  const keys = checkAndHold(c.PyObject_GetIter(checkAndHold(callInFrame(method))));
  const first = c.PyIter_Next(keys);
  if (!first && c.PyErr_Occurred()) throw takeError();
  return first && hold(first);
}

function hasOtherKeys(mapping: Borrowed): boolean {
  const first = firstKey(mapping);
  return first ? !hasType(first, statics.str) : false;
}

/** The key that is present, or else the one that suits the object's other keys. */
export function indexToWrite(object: Borrowed, key: string, index: Index): Borrowed {
  const [first, second] = [keyFor(object, key, index, 0)!, keyFor(object, key, index, 1)];
  if (!second || !supports(object, "__getitem__")) return first[0];
  const present = [first, second].find((candidate) => hasItem(object, ...candidate));
  const hasKeys = isMapping(object);
  // Such a slice would be empty, and the write would vanish.
  if (present === second && hasKeys && CLOCK.test(key) && sizeInFrame(object) <= parseInt(key)) {
    throw nameOrIndex(object, key, index);
  }
  if (present) return present[0];
  const suitsSecond = hasKeys
    ? hasOtherKeys(object)
    : isIndexer(object) && ask("takes_digits_as_text", object);
  return (suitsSecond ? second : first)[0];
}
