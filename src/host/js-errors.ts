/** What JavaScript throws, as Python exceptions. */

import { releaseHeld } from "../../ffi/held.ts";
import { c, exceptionType } from "../../ffi/libpython.ts";
import { hasType, newRef, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw, expectReturn, PythonError } from "../errors/python-error.ts";
import { refOf } from "../reference/ref.ts";
import { isInstance } from "../reference/shapes.ts";
import { isPyObject } from "../reference/wrapper.ts";
import { hostHelper, lendProxy } from "./host.ts";

/** Any value can be thrown, even one whose every property throws in turn. */
function textOf(read: () => unknown): string {
  try {
    return String(read() ?? "");
  } catch {
    return "<unprintable>";
  }
}

function lendJSError(thrown: unknown): Borrowed {
  const error = isInstance(thrown, Error) ? thrown : undefined;
  const parts = [
    () => error?.name,
    () => error ? error.message : String(thrown),
    () => error?.stack,
  ].map(textOf);
  // A new one each time, or an error that is thrown twice would carry the first traceback too.
  return lendProxy({
    value: thrown,
    make: (_, key) => callHelperRaw(hostHelper, "make_error", key, ...parts.map(lend)),
  });
}

/** The exception for a thrown value, owned by the enclosing `withGil`. */
export function lendException(thrown: unknown): Borrowed {
  const candidate = isInstance(thrown, PythonError) ? thrown.exception : thrown;
  const exception = isPyObject(candidate) && refOf(candidate)!.pointer;
  if (!exception || !hasType(exception, exceptionType("BaseException"))) return lendJSError(thrown);
  if (isInstance(thrown, PythonError)) expectReturn(thrown, exception);
  return lend(candidate);
}

/** Sets a thrown value as Python's pending exception. Never throws. */
export function raise(thrown: unknown): void {
  try {
    const exception = releaseHeld(() => newRef(lendException(thrown)));
    // PyErr_SetObject chains the exception being handled, as `raise` does.
    c.PyErr_SetObject(typeOf(exception), exception);
    c.Py_DecRef(exception);
  } catch (failure) {
    const outOfMemory = failure instanceof PythonError && failure.type === "MemoryError";
    c.PyErr_SetNone(exceptionType(outOfMemory ? "MemoryError" : "RecursionError"));
  }
}
