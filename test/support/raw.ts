import { byRef, op, python } from "../../mod.ts";
import { adopt, borrow, pointerOf, throwIfError, withGil } from "../../src/capi/mod.ts";
import { raises, same, test } from "./harness.ts";
import { IS_WINDOWS } from "./where.ts";

/** The size of C's `long`. */
export const LONG_BITS = IS_WINDOWS ? 32n : 64n;

/** An integer as `capi` gives it. */
export const exact = (n) => Number.isSafeInteger(Number(n)) ? Number(n) : n;

/** A test inside `withGil`. */
export const rawTest = (name, body) => test(name, () => withGil(body));

/** A borrowed pointer to the value of a Python expression. */
export const at = (source) => pointerOf(byRef(python.eval(`[${source}]`))[0]);

/** The repr of a new reference, which this consumes. */
export const took = (pointer) => op.repr(adopt(pointer));

/** The repr of a borrowed reference. */
export const shown = (pointer) => op.repr(borrow(pointer));

/** Checks a C function's error value, and the exception that came with it. */
export function failed(result, value, type) {
  same(result, value);
  raises(type, throwIfError);
}
