/// <reference types="./python-files.d.ts" />
/** The `dlpython` module, and calls into it that need none of the layers above. */

import { Py_file_input } from "../../ffi/constants.ts";
import { PROTOCOL } from "../../ffi/copies.ts";
import { hold, releaseHeld } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { callWithAll } from "../../ffi/variadic.ts";
import { cacheFolder } from "../discovery/cache.ts";
import { currentSurroundings } from "../discovery/choose.ts";
import { newString } from "../strings/text.ts";
import bytecodeSource from "./bytecode.py" with { type: "text" };
import source from "./dlpython.py" with { type: "text" };

export function must(result: Owned | Null): Owned {
  if (result) return result;
  c.PyErr_PrintEx(0);
  throw new Error("dlpython failed to set Python up. Python's own error is on stderr.");
}

/** The names and sources of the two modules that a child process must make for itself. */
export const FIRST_MODULES: string[][] = [["_dlpython_bytecode", bytecodeSource], [
  "dlpython",
  source,
]];

const PyBUF_WRITE = 0x200;

/** Whether the module, if there is one yet, was made by a copy of dlpython that this can join. */
export function canJoin(): boolean {
  const module = c.PyDict_GetItemString(c.PyImport_GetModuleDict(), "dlpython");
  if (!module) return true;
  const protocol = c.PyObject_GetAttrString(module, "_PROTOCOL");
  const isSame = Boolean(protocol) && c.PyLong_AsDouble(protocol as Owned) === PROTOCOL;
  c.PyErr_Clear();
  release(protocol);
  return isSame;
}

/** Makes the module unless it exists. */
export function createModule(): void {
  if (c.PyDict_GetItemString(c.PyImport_GetModuleDict(), "dlpython")) return;
  releaseHeld(() => {
    const first = hold(must(c.Py_CompileString(bytecodeSource, "<dlpython>", Py_file_input)));
    const bytecode = hold(must(c.PyImport_ExecCodeModule("_dlpython_bytecode", first)));
    const call = (name: string, ...texts: string[]) =>
      hold(must(callWithTexts(held(c.PyObject_GetAttrString(bytecode, name)), texts)));
    call("use_folder", cacheFolder(currentSurroundings()) ?? "");
    release(
      must(c.PyImport_ExecCodeModule("dlpython", call("compile_cached", "dlpython", source))),
    );
  });
}

const held = (result: Owned | Null) => result && hold(result);

/** Gives NULL with an exception set if the callee is NULL or the call fails. */
export function callWithTexts(callee: Borrowed | Null, texts: string[]): Owned | Null {
  return callee && releaseHeld(() => {
    const items = texts.map((text) => held(newString(text)));
    return items.every(Boolean) ? callWithAll(callee, items as Borrowed[]) : NULL;
  });
}

/** Calls one of the module's functions, and fails in the same way. */
export function tryCallModule(name: string, ...texts: string[]): Owned | Null {
  return releaseHeld(() => {
    const module = held(c.PyImport_ImportModule("dlpython"));
    return callWithTexts(module && held(c.PyObject_GetAttrString(module, name)), texts);
  });
}

/** Tells Python where the memory behind this thread's `Status` is. */
export function attachStatus(address: Pointer, byteLength: number): void {
  releaseHeld(() => {
    const view = hold(must(c.PyMemoryView_FromMemory(address, wide(byteLength), PyBUF_WRITE)));
    release(must(callWithAll(moduleMember("_attach"), [view])));
  });
}

/** Sound to borrow because the module is never unloaded. */
export function moduleMember(name: string): Borrowed {
  return releaseHeld(() => {
    const module = hold(must(c.PyImport_ImportModule("dlpython")));
    return hold(must(c.PyObject_GetAttrString(module, name)));
  });
}

/** The list that owns this thread's references, which Python holds until the thread ends. */
export function ownerList(): Borrowed {
  return releaseHeld(() => hold(must(c.PyObject_GetAttrString(moduleMember("_here"), "owned"))));
}

export function callModule(name: string, ...texts: string[]): void {
  release(must(tryCallModule(name, ...texts)));
}
