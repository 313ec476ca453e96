/** Taking the GIL from a busy Python thread, which normally gives it up only after 5 ms. */

import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { upcalls } from "../upcalls.ts";
import source from "./contention.py" with { type: "text" };

const helper = new Helper("contention", source, compat);

/** Reading the clock costs as much as taking a free GIL, so only some calls do. */
const SAMPLE_EVERY = 4;
const SLOW_MS = 2;
const TICK_MS = 20;
let takes = 0;
let lastSample = 0;
let lastTick = 0;

/** Says whether that took long enough to call `shortenSwitchInterval`. */
export function takeGil(state: Pointer): boolean {
  if (++takes >= SAMPLE_EVERY) return takeAndTime(state);
  c.PyEval_RestoreThread(state);
  return false;
}

/** Gives the time afterwards, since a busy system often pauses a process that asks for its size. */
function tick(): number {
  try {
    upcalls.tick();
  } catch {
    // The stack has run out, and the GIL must be taken all the same.
  }
  return lastTick = Date.now();
}

function takeAndTime(state: Pointer): boolean {
  takes = 0;
  const now = Date.now();
  const before = Math.abs(now - lastTick) >= TICK_MS ? tick() : now;
  c.PyEval_RestoreThread(state);
  // Calls that follow one another quickly are not waiting, and need no second reading.
  const suspect = before - lastSample >= SLOW_MS;
  lastSample = before;
  return suspect && Date.now() - before >= SLOW_MS;
}

/** It runs Python code, so the GIL must be on record as held. */
export function shortenSwitchInterval(): void {
  const callee = helper.get("shorten");
  const result = callee && c.PyObject_CallNoArgs(callee);
  // A failure costs only time.
  if (!result) c.PyErr_Clear();
  release(result);
}
