/** What JavaScript throws, as Python exceptions. */

import { releaseHeld } from "../../../ffi/held.ts";
import { c, exceptionType, statics } from "../../../ffi/libpython.ts";
import { hasType, newRef, typeOf } from "../../../ffi/ownership.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { lend } from "../../convert/to-python.ts";
import { callHelperRaw, expectReturn, PythonError } from "../../errors/python-error.ts";
import { refOf } from "../../reference/ref.ts";
import { isError, isInstance, isPlainObject } from "../../reference/shapes.ts";
import { isPyObject } from "../../reference/wrapper.ts";
import { hostHelper, lendProxy } from "../host.ts";
import { isIndexed, propertyNames } from "../live/operations.ts";

/** Any value can be thrown, even one whose every property throws in turn. */
function textOf(read: () => unknown): string {
  try {
    return String(read() ?? "");
  } catch {
    return "<unprintable>";
  }
}

/** How many causes are followed. */
const MAX_CAUSES = 16;

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Its primitive properties, which are copied, and the names of the others, which are read live. */
function propertiesOf(thrown: unknown): [Map<string, unknown>, string[]] {
  const copied = new Map<string, unknown>();
  if (Object(thrown) !== thrown || isPyObject(thrown) || isIndexed(thrown as object)) {
    return [copied, []];
  }
  const names = propertyNames(thrown as object).filter((name) => !USUAL_NAMES.includes(name));
  for (const name of names) {
    const own = Object.getOwnPropertyDescriptor(thrown, name);
    const isPrimitive = own && "value" in own && Object(own.value) !== own.value;
    if (isPrimitive && typeof own.value !== "symbol") copied.set(name, own.value);
  }
  return [copied, names.filter((name) => !copied.has(name))];
}

const USUAL_NAMES = ["name", "message", "stack", "constructor", "toString"];

function lendJSError(thrown: unknown, effects: unknown[]): Borrowed {
  const error = isError(thrown) ? thrown : undefined;
  const parts: unknown[] = [
    () => error?.name,
    () =>
      error || (isPlainObject(thrown) && "message" in thrown)
        ? (thrown as Error).message
        : String(thrown),
    () => error?.stack,
  ].map(textOf);
  const chain = [...effects, thrown];
  const cause = attempt(() => error?.cause) ?? undefined;
  const isFollowed = cause !== undefined && chain.length <= MAX_CAUSES && !chain.includes(cause);
  const causing = isFollowed ? lendException(cause, chain) : statics.None;
  parts.push(...attempt(() => propertiesOf(thrown)) ?? [new Map(), []]);
  // A new one each time, or an error that is thrown twice would carry the first traceback too.
  return lendProxy({
    value: thrown,
    make: (host, key) =>
      callHelperRaw(hostHelper, "make_error", host, key, causing, ...parts.map(lend)),
  });
}

/** The exception for a thrown value, owned by the enclosing `withGil`. It may be a cause of `effects`. */
export function lendException(thrown: unknown, effects: unknown[] = []): Borrowed {
  const candidate = isInstance(thrown, PythonError) ? thrown.exception : thrown;
  const exception = isPyObject(candidate) && refOf(candidate)!.pointer;
  if (!exception || !hasType(exception, exceptionType("BaseException"))) {
    return lendJSError(thrown, effects);
  }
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
