/**
 * A terminated Worker stops between any two JavaScript calls and runs no `finally`. So whatever must
 * follow is left to C functions, which the system or Python calls by address.
 */

import {
  Py_sq_ass_item,
  Py_sq_length,
  Py_TPFLAGS_DEFAULT,
  PyGILState_LOCKED,
} from "../../ffi/constants.ts";
import { allocate, keptString, libc } from "../../ffi/libc.ts";
import { c, symbolAddress } from "../../ffi/libpython.ts";
import { globalSymbol } from "../../ffi/loader.ts";
import { Words } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";
import { bootMember, callBoot } from "./boot.ts";
import { deposit } from "./thread-owned.ts";

/** Registers steps that run, last first, as this thread ends. Windows and musl offer no way. */
function threadExitRegistrar(): ((step: Pointer, argument: Pointer) => void) | undefined {
  if (process.platform === "win32") return undefined;
  if (process.platform === "darwin") return libc._tlv_atexit;
  if (!globalSymbol("__cxa_thread_atexit_impl")) return undefined;
  return (step, argument) => libc.__cxa_thread_atexit_impl(step, argument, step);
}

/** The steps run in order, before any that were added earlier. */
function atThreadExit(steps: () => [step: Pointer, argument: Pointer][]): void {
  const register = threadExitRegistrar();
  if (register) steps().toReversed().forEach((step) => register(...step));
}

/**
 * As this thread ends, writes a word other than zero to `mark`, and frees the GIL if it is held.
 * The state of the thread that starts Python must stay.
 */
export function guardThreadExit(mark: Pointer, startsPython: boolean): void {
  // Taking the GIL unless it is held, and then releasing it, is right in either state.
  // Py_Initialize does nothing unless the Worker ended just before it would have called that itself.
  const leave = startsPython ? "PyEval_SaveThread" : "PyThreadState_DeleteCurrent";
  const steps = ["Py_Initialize", "PyGILState_Ensure", leave].map(symbolAddress);
  atThreadExit(() => [globalSymbol("time") as Pointer, ...steps].map((step) => [step, mark]));
}

/** Before those steps, has Python release all that this thread owns. Needs the GIL. */
export function releaseAtThreadExit(startsPython: boolean): void {
  const state = c.PyThreadState_Get();
  const steps: [string, Pointer][] = [
    ["PyGILState_Ensure", state],
    ["PyErr_Clear", state],
    ["PyObject_CallNoArgs", bootMember("_detach")],
    [startsPython ? "PyErr_Clear" : "PyThreadState_Clear", state],
  ];
  atThreadExit(() => {
    callBoot("_expect_detach");
    return steps.map(([name, argument]) => [symbolAddress(name), argument]);
  });
}

/** Whether any Worker has yet to run those steps. Needs the GIL. */
export function hasWorkers(): boolean {
  return Number(c.PySet_Size(bootMember("_workers"))) > 0;
}

let gate: Borrowed | undefined;
let waiting: (() => void) | undefined;

function createGate(): Borrowed {
  const slots = new Words(6, allocate(48));
  slots.setSize(0, Py_sq_length);
  slots.setPointer(
    1,
    runtime.callback({ args: ["pointer"], returns: "i64" }, () => (waiting!(), wide(0))),
  );
  slots.setSize(2, Py_sq_ass_item);
  slots.setPointer(3, symbolAddress("PyGILState_Ensure"));
  const spec = new Words(4, allocate(32));
  spec.setPointer(0, keptString("dlpython.Gate"));
  spec.setSize(2, Py_TPFLAGS_DEFAULT);
  spec.setPointer(3, slots.address());
  const type = c.PyType_FromSpec(spec.address());
  const instance = type && c.PyObject_CallNoArgs(type);
  release(type);
  if (instance) return (deposit(instance), instance);
  c.PyErr_Clear();
  throw new RangeError("Out of memory while preparing a callback");
}

/**
 * Runs `body` so that the GIL is held afterwards, even if the Worker is terminated within it and
 * returns straight to Python. `del gate[-1]` calls two slots in turn: the length, which is `body`,
 * and the deletion, which is `PyGILState_Ensure`.
 */
export function regainingGil<T>(body: () => T): T {
  let outcome!: () => T;
  gate ??= createGate();
  waiting = () => {
    try {
      const result = body();
      outcome = () => result;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
  };
  c.PySequence_DelItem(gate, wide(-1));
  waiting = undefined;
  c.PyGILState_Release(PyGILState_LOCKED);
  return outcome();
}
