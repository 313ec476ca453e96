/**
 * The only calls that go from a lower folder to a higher one. Objects, conversion and callbacks
 * need each other: converting a value can make a `PyObject`, whose methods convert values. So the
 * lower folders call through this table, and `wiring.ts` says which function each entry is.
 */

import type { Borrowed, Null, Owned } from "../ffi/pointer.ts";
import type { Ref } from "./reference/ref.ts";
import type { Target } from "./reference/wrapper.ts";

export type PromiseMethod = "then" | "catch" | "finally";

export interface Upcalls {
  /** `gil/` calls this once, when this copy of dlpython has joined the interpreter. */
  attached(isNewThread: boolean): void;
  /** `gil/` calls this at the end of each outermost operation, with the GIL. It must not throw. */
  leaving(): void;
  /** And this before that, if Python has left work for then. It must not throw either. */
  runSoon(): void;
  /** And this every so often, without the GIL, while operations go on. */
  tick(): void;
  /** And this, with the GIL, once a collection has been requested. It must not throw. */
  collect(): void;
  /** And these around an operation, while the async body of a `python.with` is pending. */
  enterContext(): void;
  exitContext(): void;

  /** What `reference/` builds a `PyObject` from: its Proxy traps, */
  traps: ProxyHandler<Target>;
  /** the target of a callable one, which Bun calls a third faster than an `apply` trap, */
  callerOf(ref: Ref): (...args: unknown[]) => unknown;
  /** and what `console.log` shows. */
  inspect(this: Target): string;

  /** How `convert/` passes the values that are not copied. Each gives a held Python object. */
  lendFunction(value: (...args: never[]) => unknown): Borrowed;
  lendException(value: unknown): Borrowed;
  lendLiveProxy(value: object): Borrowed;

  /** For `convert/`: what `toJS` gives, which itself converts values. */
  copyOut(object: Borrowed): unknown;
  /** For `host/`: a `memoryview` of a typed array. */
  share(data: ArrayBufferView | ArrayBufferLike): unknown;

  /** For `object/`: that method of a promise, for an awaitable. */
  promiseMethod(wrapper: unknown, name: PromiseMethod): unknown;
  /** For `object/`: what `for await` steps through. */
  iterateAsync(wrapper: unknown): AsyncIterator<unknown>;

  /** The C function that `host/` gives Python for calling JavaScript. It must not throw. */
  callJavaScript(self: Borrowed | Null, args: Borrowed): Owned | Null;
  /** For `host/`: runs a call from another thread with that thread's `contextvars.Context`. */
  inWaitersContext(context: Borrowed, lasts: boolean, call: () => unknown): unknown;
  /** `host/` calls this with a tuple of outcomes that have come from threads. */
  settle(settled: Borrowed): void;
}

export const upcalls = {} as Upcalls;
