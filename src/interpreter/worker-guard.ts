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
import type { Owned, Pointer } from "../../ffi/pointer.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";

/** Registers steps that run, last first, as this thread ends. Windows and musl offer no way. */
function threadExitRegistrar(): ((step: Pointer, argument: Pointer) => void) | undefined {
  if (process.platform === "win32") return undefined;
  if (process.platform === "darwin") return libc._tlv_atexit;
  if (!globalSymbol("__cxa_thread_atexit_impl")) return undefined;
  return (step, argument) => libc.__cxa_thread_atexit_impl(step, argument, step);
}

/** As this thread ends, writes a word other than zero to `mark`, and frees the GIL if it is held. */
export function guardThreadExit(mark: Pointer): void {
  const register = threadExitRegistrar();
  if (!register) return;
  // Taking the GIL unless it is held, and then releasing it, is right in either state.
  // Py_Initialize does nothing unless the Worker ended just before it would have called that itself.
  const steps = ["PyEval_SaveThread", "PyGILState_Ensure", "Py_Initialize"].map(symbolAddress);
  for (const step of [...steps, globalSymbol("time") as Pointer]) register(step, mark);
}

let gate: Owned | undefined;
let waiting: (() => void) | undefined;

function createGate(): Owned {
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
  if (instance) return instance;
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
