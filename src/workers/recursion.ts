import { features } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";

/** What Python 3.12.1 allows on any thread. */
const LEVELS = 1500;

/**
 * Python 3.12 and 3.13 count C's recursion against a limit that suits a main thread, and a Worker's
 * stack is smaller. So this enters the surplus levels and never leaves them. Needs the GIL.
 */
export function limitRecursion(): void {
  if (!features.fixedRecursionLimit()) return;
  const { Py_EnterRecursiveCall, Py_LeaveRecursiveCall, PyErr_Clear } = c;
  let entered = 0;
  while (Py_EnterRecursiveCall("") === 0) entered++;
  PyErr_Clear();
  for (let level = Math.min(entered, LEVELS); level > 0; level--) Py_LeaveRecursiveCall();
}
