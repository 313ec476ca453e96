/**
 * A terminated Worker stops between any two JavaScript calls and runs no `finally`. So whatever must
 * follow is left to C functions, which the system or Python calls by address.
 *
 * On Windows those must not wait for the GIL, since its holder may need the lock that they run
 * under. There they only free a GIL that the Worker may hold, and undertaker.py does the rest.
 */

import { shared } from "../../ffi/copies.ts";
import { c, symbolAddress } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { compat, Helper, native } from "../helpers/helper.ts";
import { callModule, moduleMember } from "../helpers/module.ts";
import source from "./undertaker.py" with { type: "text" };

const undertaker = new Helper("undertaker", source, compat, native);

const CAN_WAIT = !system.changeExitSteps;

/** The position below of the step that takes the GIL. The next releases it. */
const TAKING_STEP = 7;

/** The same list on every thread, as the system needs. The arguments choose the steps that run. */
function atThreadExit(
  keepsState: boolean,
  given: { state?: Pointer; detach?: Pointer; mark?: Pointer },
) {
  const { state, detach, mark } = given;
  const step = (name: string, argument?: Pointer) => [symbolAddress(name), argument] as const;
  const unlessKept = (argument?: Pointer) => keepsState ? undefined : argument;
  system.atThreadExit([
    step("PyGILState_Ensure", state),
    step("PyErr_Clear", state),
    step("PyObject_CallNoArgs", detach),
    step("PyErr_Clear", state),
    step("PyThreadState_Clear", unlessKept(state)),
    [system.marker(), mark],
    // This does nothing unless the Worker ended just before it would have started Python itself.
    step("Py_Initialize", mark),
    // Taking the GIL unless it is held, and then releasing it, is right in either state.
    step("PyGILState_Ensure", mark),
    step("PyEval_SaveThread", keepsState ? mark : undefined),
    step("PyThreadState_DeleteCurrent", unlessKept(mark)),
  ]);
}

const thread = shared("exit steps", (): { arm?(isArmed: boolean): void } => ({ arm: undefined }));

/** As this thread ends, writes a word other than zero to `mark`, and frees the GIL if it is held. */
export function guardThreadExit(mark: Pointer, startsPython: boolean): void {
  // The state of the thread that starts Python must stay.
  atThreadExit(startsPython || !CAN_WAIT, { mark });
  if (!CAN_WAIT) {
    thread.arm = (isArmed) => system.changeExitSteps!(TAKING_STEP, isArmed ? mark : NULL);
  }
}

/** A Worker calls this before it takes the GIL, and after it has released it. */
export function noteMayHoldGil(mayHold: boolean): void {
  thread.arm?.(mayHold);
}

/** Has Python release all that this thread owns, once it has ended. Needs the GIL. */
export function releaseAtThreadExit(startsPython: boolean): void {
  const state = c.PyThreadState_Get();
  if (CAN_WAIT) atThreadExit(startsPython, { state, detach: moduleMember("_detach") });
  else undertaker.setUp("watch", String(startsPython ? 0 : toBigInt(state)));
  callModule("_expect_detach");
}

/** Whether any Worker has yet to be released in that way. Needs the GIL. */
export function hasWorkers(): boolean {
  return Number(c.PySet_Size(moduleMember("_workers"))) > 0;
}
