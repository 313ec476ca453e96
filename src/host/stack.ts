/**
 * A JavaScript engine uses only part of its thread's stack, and cannot be entered from beyond that
 * part. So Python checks where it is before each call. All of this needs the GIL.
 */

import { allocate, keptString } from "../../ffi/allocate.ts";
import { c, symbolAddress } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { lendName } from "../convert/names.ts";
import { callHelperRaw, check, checkAndHold } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { libraries } from "../libraries/registry.ts";
import { frames } from "../object/frame.ts";
import { keepForThread } from "../workers/thread-owned.ts";
import source from "./stack.py" with { type: "text" };

const helper = new Helper("stack", source, libraries);

const METH_FASTCALL = 0x80;

/** Ample for one round trip and its error. An overflow in our own code could strand the GIL. */
const SPARE_BYTES = 128 * 1024;

/**
 * A Python function that gives an address on the stack, with no JavaScript involved. A property
 * calls its getter with an array on the stack, and C sees `f(self, array, count)`. So with `f` as
 * `PySequence_GetItem` and `self` as a sequence of all addresses, the result is the array's address.
 */
function makeProbe(): Borrowed {
  const addresses = check(helper.get("ADDRESSES"));
  const code = symbolAddress("PySequence_GetItem");
  return makeCFunction(defineCFunction("stack_address", code, METH_FASTCALL), addresses);
}

let stack: Borrowed | undefined;

/** The `Stack` of stack.py, which the thread keeps. */
export function stackObject(): Borrowed {
  const { call, call_none, call_one, call_two, find_attribute } = frames();
  const callers = [call, call_none, call_one, call_two, find_attribute];
  return stack ??= keepForThread(callHelperRaw(helper, "watch", makeProbe(), ...callers));
}

export function watchStack(): void {
  withGil(stackObject);
}

/** The lowest address from which JavaScript may be called, found by filling the stack. */
export function stackFloor(): number {
  const [object, name] = [stackObject(), lendName("address")];
  const filler = new Array(4096).fill(0);
  // Bound first, as binding may take more stack than is left.
  const { PyObject_GetAttr } = c;
  const lowest = (): Owned | Null => {
    try {
      return Reflect.apply(lowest, undefined, filler);
    } catch {
      return PyObject_GetAttr(object, name);
    }
  };
  return c.PyLong_AsDouble(checkAndHold(lowest())) + SPARE_BYTES;
}

/** A `PyMethodDef`, which is never freed. */
export function defineCFunction(name: string, code: Pointer, flags: number): Pointer {
  const method = new Words(4, allocate(32));
  method.setPointer(0, keptString(name));
  method.setPointer(1, code);
  method.setSize(2, flags);
  return method.address();
}

/** A built-in function, held by the current operation. */
export function makeCFunction(definition: Pointer, self: Borrowed | Null): Borrowed {
  return checkAndHold(c.PyCFunction_NewEx(definition, self, NULL));
}
