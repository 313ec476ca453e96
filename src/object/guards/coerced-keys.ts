/**
 * In `o[key]`, JavaScript turns the key into a string before any trap sees it. This notices the
 * strings that were most likely something else, so that the error can name `at`. Needs the GIL.
 */

import { hold } from "../../../ffi/held.ts";
import { statics } from "../../../ffi/libpython.ts";
import { hasType, newRef, typeOf } from "../../../ffi/ownership.ts";
import type { Borrowed, Null } from "../../../ffi/pointer.ts";
import { lendName } from "../../convert/names.ts";
import { supports } from "../../convert/protocols.ts";
import { typeName } from "../../errors/describe.ts";
import type { Ref } from "../../reference/ref.ts";
import { parseIndex } from "../index-keys.ts";
import { Recent } from "./recent.ts";

/** The Python object that has just given its text, and that text. */
const spoken = new Recent<{ ref: Ref; text: string; isContainer: boolean }>("text");

export function noteText(ref: Ref, text: string): void {
  const object = ref.borrow();
  // The text of a `str` is the key that was meant, and an index may be.
  if (hasType(object, statics.str) || parseIndex(text)) return;
  const isContainer = supports(object, "__len__") && !/^[\p{ID_Continue}$]*$/u.test(text);
  spoken.remember({ ref, text, isContainer });
}

function coerced(what: string): TypeError {
  return new TypeError(
    `JavaScript's [] turned ${what} into a string. Write object[at(key)], which passes the key ` +
      "as it is, or use op.getItem, op.setItem or op.delItem.",
  );
}

/** No one means the text of a mask or a tuple as a key. */
export function refuseContainerText(key: string): void {
  const last = spoken.value;
  if (last?.isContainer && key === last.text) throw coerced("a Python container");
}

const DATE_TEXT = /^\w{3} \w{3} \d\d -?\d{4,} \d\d:\d\d:\d\d GMT[+-]\d{4}/;

/** A quick test that spares most keys the two checks below. */
export function mayBeCoerced(key: string): boolean {
  return key === spoken.value?.text || key.includes(",") || DATE_TEXT.test(key);
}

const originalOf = (key: string) => key === spoken.value?.text && spoken.value.ref.pointer;

/** For a string that is not among an object's keys. `has` tells whether another key is. */
export function refuseMissingText(
  object: Borrowed,
  key: string,
  has: (key: Borrowed) => boolean,
): void {
  if (DATE_TEXT.test(key)) throw coerced("a Date");
  const original = originalOf(key);
  if (original && has(hold(newRef(original)))) throw coerced(`a ${typeName(original)}`);
  // A list cannot be the key of a dict, so there "a,b" means itself.
  const parts = key.includes(",") && !hasType(object, statics.dict) ? key.split(",") : [];
  if (parts.length > 0 && parts.every((part) => has(lendName(part)))) throw coerced("an Array");
}

/** For a string that is about to join keys of the very class whose text it is. */
export function refuseNewText(key: string, firstKey: Borrowed | Null): void {
  const original = originalOf(key);
  const isAlike = original && firstKey && typeOf(firstKey) === typeOf(original);
  if (isAlike) throw coerced(`a ${typeName(original)}`);
}
