/**
 * Work belongs to the call that caused it. Python carries a number with the work, and this keeps
 * that call's `AsyncLocalStorage` stores under the number for as long as Python has it.
 */

import type { AsyncLocalStorage } from "node:async_hooks";
import { shared } from "../../ffi/copies.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { lend } from "../convert/to-python.ts";
import { check, checkAndHold } from "../errors/python-error.ts";
import { Helper } from "../helpers/helper.ts";
import { newExportNumber } from "../reference/exports.ts";
import type { PyObject } from "../reference/wrapper.ts";
import source from "./callers.py" with { type: "text" };

export const callersHelper: Helper = new Helper("callers", source);

let loaded: typeof import("node:async_hooks") | undefined;
const asyncHooks = () => loaded ??= process.getBuiltinModule("node:async_hooks");

/** What a body sets up for its own calls. Work that outlives the body goes on in the one around it. */
export interface Nested<T> {
  readonly parent?: T;
  hasEnded?: boolean;
}

/** A store of dlpython's own, which costs nothing until it is first used. */
export class BodyLocal<T extends Nested<T>> {
  readonly #slot: { storage?: AsyncLocalStorage<T> };

  constructor(name: string) {
    this.#slot = shared(`store of ${name}`, () => ({}));
  }

  current(): T | undefined {
    return this.find(() => true);
  }

  /** The innermost that has not ended and passes the test. */
  find(test: (value: T) => boolean): T | undefined {
    let value = this.#slot.storage?.getStore();
    while (value && (value.hasEnded || !test(value))) value = value.parent;
    return value;
  }

  run<R>(value: T, body: () => R): R {
    return (this.#slot.storage ??= new (asyncHooks().AsyncLocalStorage)()).run(value, body);
  }
}

/** The body of a `python.redirect`. */
export interface Capture extends Nested<Capture> {
  /** The `Capture` of output.py. */
  readonly object: PyObject;
}

export const captures: BodyLocal<Capture> = new BodyLocal("captures");

export type Stores = <T>(body: () => T) => T;

const stores = shared("callers", () => new Map<number, Stores>());

/** Gives a function that runs another with the stores of this moment. */
export function currentStores(): Stores {
  const resource = new (asyncHooks().AsyncResource)("dlpython");
  return (body) => resource.runInAsyncScope(body);
}

/** Keeps the stores of this moment until Python frees the `Caller` that it must make of the number. */
export function newCallerNumber(): number {
  const number = newExportNumber();
  stores.set(number, currentStores());
  return number;
}

/** Gives what one of the helper's functions makes of the running call. Needs the GIL and an inbox. */
function noteCaller(name: "Caller" | "begin"): Borrowed {
  const number = newExportNumber();
  const parts = [lend(number), lend(captures.current()?.object)] as const;
  const made = checkAndHold(callWith(check(callersHelper.get(name)), ...parts));
  stores.set(number, currentStores());
  return made;
}

/** The `Caller` of callers.py for the running call, held by the current operation. */
export const lendCaller = (): Borrowed => noteCaller("Caller");

/** Runs `start` so that the work which it hands to another thread belongs to the running call. */
export function onBehalfOfCaller<T>(start: () => T): T {
  const end = check(callersHelper.get("end"));
  const token = noteCaller("begin");
  try {
    return start();
  } finally {
    const result = callWith(end, token);
    if (!result) c.PyErr_WriteUnraisable(NULL);
    release(result);
  }
}

/** Runs `body` with the stores of a caller. With 0 for its number, there are none. */
export function asCaller<T>(number: number, body: () => T): T {
  return (stores.get(number) ?? runtime.withoutStores)(body);
}

export const liveCallers = (): number => stores.size;

export const storesAt = (number: number): Stores | undefined => stores.get(number);

/** With none, the work of that caller has no stores. */
export function replaceStores(number: number, replacement: Stores = runtime.withoutStores): void {
  stores.set(number, replacement);
}

/** Says whether the number was a caller's. */
export function forgetCaller(number: number): boolean {
  return stores.delete(number);
}
