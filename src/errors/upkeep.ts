/** Upkeep, such as collecting garbage, has no caller to throw at, and is tried again later. */

import { c, exceptionType } from "../../ffi/libpython.ts";
import { NULL } from "../../ffi/runtime/mod.ts";

/** Reports the pending exception as unraisable, unless it is a lack of room. Needs the GIL. */
export function leaveForLater(): void {
  const lacksRoom = ["MemoryError", "RecursionError"].some((name) =>
    c.PyErr_ExceptionMatches(exceptionType(name))
  );
  return lacksRoom ? c.PyErr_Clear() : c.PyErr_WriteUnraisable(NULL);
}
