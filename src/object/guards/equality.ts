/**
 * Test frameworks compare objects by their own enumerable properties, and would find any two
 * `PyObject`s equal if they had none. So each has one, whose value is the same only for objects that
 * are equal. That value is a symbol, which compares by identity and prints as Python's `repr`.
 *
 * Vitest and Jest skip that for iterables. They check that both sides have `Symbol.iterator` and the
 * same `constructor`, and then compare the items, which for a dict are its keys alone. So an object
 * that has been checked in that way, and not iterated, has a `constructor` that works as the symbol.
 */

import { hold } from "../../../ffi/held.ts";
import { statics } from "../../../ffi/libpython.ts";
import { newRef } from "../../../ffi/ownership.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { callHelperRaw } from "../../errors/python-error.ts";
import { isClosed, withGil } from "../../gil/gil.ts";
import { Helper } from "../../helpers/helper.ts";
import { libraries } from "../../libraries/registry.ts";
import type { Ref } from "../../reference/ref.ts";
import source from "./equality.py" with { type: "text" };
import { Recent } from "./recent.ts";

const helper = new Helper("equality", source, libraries);

interface Mark {
  readonly symbol: symbol;
  readonly class: object;
}

const newMark = (text: string): Mark => ({ symbol: Symbol(text), class: class PyObject {} });

/** A comparison reads its two sides one after the other, so one is enough to remember. */
const compared = new Recent<{ ref: Ref; mark: Mark }>("comparison");

function isEqualToLast(object: Borrowed, text: string): boolean {
  const last = compared.value;
  const other = last?.ref.pointer && hold(newRef(last.ref.pointer));
  if (!other) return false;
  // Its text must not be stale either.
  if (other === object) return text === last!.mark.symbol.description;
  return callHelperRaw(helper, "are_equal", other, object) === statics.True;
}

export function equalityMark(ref: Ref, text: string): Mark {
  if (!ref.pointer || isClosed()) return newMark(text);
  return withGil(() => {
    const mark = isEqualToLast(hold(newRef(ref.borrow())), text)
      ? compared.value!.mark
      : newMark(text);
    compared.remember({ ref, mark });
    return mark;
  });
}
