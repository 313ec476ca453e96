/**
 * CPython's C API under its own names.
 *
 * @module
 */

import { connect } from "../wiring.ts";

connect();

export { adopt, borrow, pointerOf, throwIfError, withGil } from "./bridge.ts";
export { capi } from "./capi.ts";
