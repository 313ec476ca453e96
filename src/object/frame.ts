/**
 * Everything that can run the user's Python goes through here, so that it always has a caller's
 * frame. That costs about 40 ns. These need the GIL and fail as C does, with NULL.
 */

import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { callWith, pack } from "../../ffi/variadic.ts";
import { check, checkAndHold } from "../errors/python-error.ts";
import { Helper } from "../helpers/helper.ts";
import source from "./frame.py" with { type: "text" };

const helper = new Helper("frame", source);

const FUNCTIONS = [
  "call_none",
  "call_one",
  "call_two",
  "call",
  "find_attribute",
  "find_real_attribute",
  "MISSING",
] as const;

type Frames = Record<typeof FUNCTIONS[number], Borrowed>;

let loaded: Frames | undefined;

function load(): Frames {
  return Object.fromEntries(FUNCTIONS.map((name) => [name, check(helper.get(name))])) as Frames;
}

/** The members of frame.py. */
export function frames(): Frames {
  return loaded ??= load();
}

/** Calls with up to two arguments. The first NULL ends them. */
export function callInFrame(
  callee: Borrowed,
  first: Borrowed | Null = NULL,
  second: Borrowed | Null = NULL,
): Owned | Null {
  const { call_none, call_one, call_two } = frames();
  return callWith(second ? call_two : first ? call_one : call_none, callee, first, second);
}

/** Calls a function of frame.py, of `builtins` or of the `operator` module, by name. */
export function operate(name: string, ...operands: Borrowed[]): Owned | Null {
  const callee = check(helper.get(name));
  if (operands.length <= 2) return callInFrame(callee, operands[0], operands[1]);
  return callWith(frames().call, callee, checkAndHold(pack(operands)));
}

/** An attribute, or NULL if there is none. A `"real"` one does not come from `__getattr__`. */
export function findAttribute(object: Borrowed, name: Borrowed, only?: "real"): Owned | Null {
  const { find_attribute, find_real_attribute, MISSING } = frames();
  const found = check(callWith(only ? find_real_attribute : find_attribute, object, name));
  return found === MISSING ? (release(found), NULL) : found;
}

export function sizeInFrame(object: Borrowed): number {
  return c.PyLong_AsDouble(checkAndHold(operate("len", object)));
}
