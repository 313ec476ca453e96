/**
 * A terminated Worker stops between any two JavaScript calls and runs no `finally`. So whatever must
 * follow is left to C functions, which the system or Python calls by address.
 */

import { c, symbolAddress } from "../../ffi/libpython.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { system } from "../../ffi/system/mod.ts";
import { callModule, moduleMember } from "../helpers/module.ts";

/** The same list on every thread, as the system needs. The arguments choose the steps that run. */
function atThreadExit(
  startsPython: boolean,
  given: { state?: Pointer; detach?: Pointer; mark?: Pointer },
) {
  const { state, detach, mark } = given;
  const step = (name: string, argument?: Pointer) => [symbolAddress(name), argument] as const;
  // The state of the thread that starts Python must stay.
  const unlessFirst = (argument?: Pointer) => startsPython ? undefined : argument;
  system.atThreadExit([
    step("PyGILState_Ensure", state),
    step("PyErr_Clear", state),
    step("PyObject_CallNoArgs", detach),
    step("PyErr_Clear", state),
    step("PyThreadState_Clear", unlessFirst(state)),
    [system.marker(), mark],
    // This does nothing unless the Worker ended just before it would have started Python itself.
    step("Py_Initialize", mark),
    // Taking the GIL unless it is held, and then releasing it, is right in either state.
    step("PyGILState_Ensure", mark),
    step("PyEval_SaveThread", startsPython ? mark : undefined),
    step("PyThreadState_DeleteCurrent", unlessFirst(mark)),
  ]);
}

/** As this thread ends, writes a word other than zero to `mark`, and frees the GIL if it is held. */
export function guardThreadExit(mark: Pointer, startsPython: boolean): void {
  atThreadExit(startsPython, { mark });
}

/** Before those steps, has Python release all that this thread owns. Needs the GIL. */
export function releaseAtThreadExit(startsPython: boolean): void {
  atThreadExit(startsPython, { state: c.PyThreadState_Get(), detach: moduleMember("_detach") });
  callModule("_expect_detach");
}

/** Whether any Worker has yet to run those steps. Needs the GIL. */
export function hasWorkers(): boolean {
  return Number(c.PySet_Size(moduleMember("_workers"))) > 0;
}
