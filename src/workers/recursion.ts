/**
 * Python's recursion limits suit a main thread, and a Worker's stack is half the size. So a Worker
 * enters the surplus levels and does not leave them. All of this needs the GIL.
 */

import { features, internal } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";
import { bytesAt } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { recursionPatch } from "../patches/patches.ts";

/** What Python 3.12.1 allows C on any thread. */
const C_LEVELS = 1500;

/** Set on versions that have one limit, which the user can change, for Python and C alike. */
let withheld: Int32Array | undefined;
let knownLimit = 0;

function withholdFromFixedLimit(): void {
  const { Py_EnterRecursiveCall, Py_LeaveRecursiveCall, PyErr_Clear } = c;
  let entered = 0;
  while (Py_EnterRecursiveCall("") === 0) entered++;
  PyErr_Clear();
  for (let level = Math.min(entered, C_LEVELS); level > 0; level--) Py_LeaveRecursiveCall();
}

/** `word` is where this Worker's `Status` counts the levels. */
export function limitRecursion(word: Pointer): void {
  if (features.fixedRecursionLimit()) withholdFromFixedLimit();
  else if (features.oneRecursionLimit()) withheld = new Int32Array(bytesAt(word, 4).buffer);
}

/** Follows a limit that another thread has set. It runs as each operation of a Worker starts. */
export function followRecursionLimit(): void {
  const limit = withheld && internal.Py_GetRecursionLimit();
  if (!withheld || !limit || limit === knownLimit) return;
  knownLimit = limit;
  // All of them first, since under a lower limit no Python code could run.
  for (; withheld[0]! > 0; withheld[0]!--) c.Py_LeaveRecursiveCall();
  const follow = recursionPatch.get("follow_limit");
  const result = follow && c.PyObject_CallNoArgs(follow);
  if (!result) c.PyErr_Clear();
  release(result);
}
