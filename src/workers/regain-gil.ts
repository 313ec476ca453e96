/** Getting the GIL back for Python when a Worker is terminated inside a callback. */

import { allocate, keptString } from "../../ffi/allocate.ts";
import {
  Py_sq_ass_item,
  Py_sq_length,
  Py_TPFLAGS_DEFAULT,
  PyGILState_LOCKED,
} from "../../ffi/constants.ts";
import { c, symbolAddress } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";
import { deposit } from "./thread-owned.ts";

let guard: Borrowed | undefined;
let guardedBody: (() => void) | undefined;

function createGuard(): Borrowed {
  const slots = new Words(6, allocate(48));
  slots.setSize(0, Py_sq_length);
  slots.setPointer(
    1,
    runtime.callback({ args: ["pointer"], returns: "i64" }, () => (guardedBody!(), wide(0))),
  );
  slots.setSize(2, Py_sq_ass_item);
  slots.setPointer(3, symbolAddress("PyGILState_Ensure"));
  const spec = new Words(4, allocate(32));
  spec.setPointer(0, keptString("dlpython.GilGuard"));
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
 * returns straight to Python. `del guard[-1]` calls two slots in turn: the length, which is `body`,
 * and the deletion, which is `PyGILState_Ensure`.
 */
export function regainingGil<T>(body: () => T): T {
  let outcome!: () => T;
  guard ??= createGuard();
  guardedBody = () => {
    try {
      const result = body();
      outcome = () => result;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
  };
  c.PySequence_DelItem(guard, wide(-1));
  guardedBody = undefined;
  c.PyGILState_Release(PyGILState_LOCKED);
  return outcome();
}
