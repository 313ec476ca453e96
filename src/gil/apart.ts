import { internal } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import { runtime } from "../../ffi/runtime/mod.ts";

/**
 * Garbage may be any caller's, so it is released with no context variables and no stores. If Python
 * has no memory for that, `body` is left for another time. Needs the GIL.
 */
export function apartFromCallers(body: () => void): void {
  const context = internal.PyContext_New();
  if (!context) return c.PyErr_Clear();
  internal.PyContext_Enter(context);
  try {
    runtime.withoutStores(body);
  } finally {
    if (internal.PyContext_Exit(context) !== 0) c.PyErr_Clear();
    release(context);
  }
}
