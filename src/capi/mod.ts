/**
 * CPython's C API under its own names.
 *
 * @module
 */

import "../python.ts";

export { adopt, borrow, pointerOf, throwIfError, withGil } from "./bridge.ts";
export { capi } from "./capi.ts";
