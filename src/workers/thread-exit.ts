/**
 * A terminated Worker stops between any two JavaScript calls and runs no `finally`. So whatever must
 * follow is left to C functions, which the system or Python calls by address.
 */

import { c, symbolAddress } from "../../ffi/libpython.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { system } from "../../ffi/system/mod.ts";
import { callModule, moduleMember } from "../helpers/module.ts";

/**
 * As this thread ends, writes a word other than zero to `mark`, and frees the GIL if it is held.
 * The state of the thread that starts Python must stay.
 */
export function guardThreadExit(mark: Pointer, startsPython: boolean): void {
  // Taking the GIL unless it is held, and then releasing it, is right in either state.
  // Py_Initialize does nothing unless the Worker ended just before it would have called that itself.
  const leave = startsPython ? "PyEval_SaveThread" : "PyThreadState_DeleteCurrent";
  const steps = ["Py_Initialize", "PyGILState_Ensure", leave].map(symbolAddress);
  system.atThreadExit([system.markingStep(mark), ...steps.map((step) => [step, mark] as const)]);
}

/** Before those steps, has Python release all that this thread owns. Needs the GIL. */
export function releaseAtThreadExit(startsPython: boolean): void {
  const state = c.PyThreadState_Get();
  const steps: [string, Pointer][] = [
    ["PyGILState_Ensure", state],
    ["PyErr_Clear", state],
    ["PyObject_CallNoArgs", moduleMember("_detach")],
    [startsPython ? "PyErr_Clear" : "PyThreadState_Clear", state],
  ];
  const natives = steps.map(([name, argument]) => [symbolAddress(name), argument] as const);
  if (system.atThreadExit(natives)) callModule("_expect_detach");
}

/** Whether any Worker has yet to run those steps. Needs the GIL. */
export function hasWorkers(): boolean {
  return Number(c.PySet_Size(moduleMember("_workers"))) > 0;
}
