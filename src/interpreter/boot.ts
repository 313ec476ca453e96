/// <reference types="./python-files.d.ts" />
/** The `dlpython` module, and calls into it that need none of the layers above. */

import { Py_file_input, PyBUF_READ } from "../../ffi/constants.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { callPacked, pack } from "../../ffi/variadic.ts";
import source from "./boot.py" with { type: "text" };
import { hold, releaseHeld } from "./held.ts";
import { newString } from "./text.ts";

function must(result: Owned | Null): Owned {
  if (result) return result;
  c.PyErr_PrintEx(0);
  throw new Error("dlpython failed to set Python up. Python's own error is on stderr.");
}

/** Makes the module unless it exists. */
export function createBootModule(): void {
  if (c.PyDict_GetItemString(c.PyImport_GetModuleDict(), "dlpython")) return;
  releaseHeld(() => {
    const code = hold(must(c.Py_CompileString(source, "<dlpython>", Py_file_input)));
    release(must(c.PyImport_ExecCodeModule("dlpython", code)));
  });
}

/** Calls one of the module's functions. Gives NULL with an exception set if that fails. */
export function tryCallBoot(name: string, ...texts: string[]): Owned | Null {
  return releaseHeld(() => {
    const held = (result: Owned | Null) => result && hold(result);
    const module = held(c.PyImport_ImportModule("dlpython"));
    const callee = module && held(c.PyObject_GetAttrString(module, name));
    if (!callee) return NULL;
    const items = texts.map((text) => held(newString(text)));
    const args = items.every(Boolean) ? held(pack(items as Borrowed[])) : NULL;
    return args && c.PyObject_Call(callee, args, NULL);
  });
}

/** Tells Python where this thread's activity words are. */
export function attachActivity(address: Pointer, byteLength: number): void {
  releaseHeld(() => {
    const view = hold(must(c.PyMemoryView_FromMemory(address, wide(byteLength), PyBUF_READ)));
    release(must(callPacked(bootMember("_attach"), [view])));
  });
}

/** Sound to borrow because the module is never unloaded. */
export function bootMember(name: string): Borrowed {
  return releaseHeld(() => {
    const module = hold(must(c.PyImport_ImportModule("dlpython")));
    return hold(must(c.PyObject_GetAttrString(module, name)));
  });
}

/** The list that owns this thread's references, which Python holds until the thread ends. */
export function ownerList(): Borrowed {
  return releaseHeld(() => hold(must(c.PyObject_GetAttrString(bootMember("_here"), "owned"))));
}

export function callBoot(name: string, ...texts: string[]): void {
  release(must(tryCallBoot(name, ...texts)));
}
