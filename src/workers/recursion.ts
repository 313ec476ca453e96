/**
 * Python's recursion limits suit a stack of 8 MB. A Worker, `deno test` and `deno jupyter` have
 * less, so such a thread enters the surplus levels and does not leave them. All this needs the GIL.
 */

import { features, internal } from "../../ffi/compat.ts";
import { shared } from "../../ffi/copies.ts";
import { c } from "../../ffi/libpython.ts";
import { bytesAt } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { system } from "../../ffi/system/mod.ts";
import { callWithTexts } from "../helpers/module.ts";
import { recursionPatch } from "../patches/patches.ts";

const MB = 2 ** 20;

/** What JavaScript's own frames, and the making of the error, may take. */
const SPARE_BYTES = 192 * 1024;

/** The hungriest recursion in the standard library is through the key of `sorted`. */
const BYTES_PER_C_LEVEL = 1800;

/** `withheld` is set on versions that have one limit, which the user can change, for Python and C. */
const thread = shared("recursion", () => ({
  stackBytes: Infinity,
  withheld: undefined as Int32Array | undefined,
  knownLimit: 0,
}));

function withholdFromFixedLimit(): void {
  const { Py_EnterRecursiveCall, Py_LeaveRecursiveCall, PyErr_Clear } = c;
  // 1,500 is what Python 3.12.1 allows on any thread.
  const allowed = Math.min((thread.stackBytes - SPARE_BYTES) / BYTES_PER_C_LEVEL, 1500);
  let entered = 0;
  while (Py_EnterRecursiveCall("") === 0) entered++;
  PyErr_Clear();
  for (let level = Math.min(entered, allowed); level >= 1; level--) Py_LeaveRecursiveCall();
}

/** `word` is where this thread's `Status` counts the levels. */
export function limitRecursion(word: Pointer): void {
  thread.stackBytes = system.stackBytes();
  if (thread.stackBytes > 7 * MB) return;
  if (features.fixedRecursionLimit()) withholdFromFixedLimit();
  else if (features.oneRecursionLimit()) thread.withheld = new Int32Array(bytesAt(word, 4).buffer);
}

/** Follows a limit that another thread has set. It runs as each outermost operation starts. */
export function followRecursionLimit(): void {
  if (thread.withheld) follow(thread.withheld);
}

function follow(withheld: Int32Array): void {
  const limit = internal.Py_GetRecursionLimit();
  if (limit === thread.knownLimit) return;
  thread.knownLimit = limit;
  const { Py_EnterRecursiveCall, Py_LeaveRecursiveCall } = c;
  // All of them first, since under a lower limit no Python code could run.
  for (; withheld[0]! > 0; withheld[0]!--) Py_LeaveRecursiveCall();
  const answer = callWithTexts(recursionPatch.get("follow_limit"), [`${thread.stackBytes}`]);
  const levels = answer ? c.PyLong_AsDouble(answer) : 0;
  release(answer);
  while (withheld[0]! < levels && Py_EnterRecursiveCall("") === 0) withheld[0]!++;
  c.PyErr_Clear();
}
