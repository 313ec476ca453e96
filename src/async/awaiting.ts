/** `await` and `for await` on Python objects. */

import { newRef } from "../../ffi/ownership.ts";
import { isAwaitable } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { type CallSite, captureCallSite, creationSites } from "../errors/call-site.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { currentStores, onBehalfOfCaller } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { lendException } from "../host/calls/js-errors.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import type { PromiseMethod } from "../upcalls.ts";
import { tasksHelper } from "./helpers.ts";
import { type AbortOptions, callMethod, makeHandle, startWork } from "./pending.ts";

/** Awaits an awaitable of a module that `dlpython types` has typed, with cancellation. */
export function toPromise<T = Dynamic>(
  awaitable: { readonly "~awaited": T },
  options?: AbortOptions,
): Promise<T>;
/**
 * What `await` does with a Python object, with cancellation.
 *
 * @example
 * ```ts
 * await toPromise(client.get(url), { signal: AbortSignal.timeout(5000) });
 * ```
 */
export function toPromise(awaitable: unknown, options?: AbortOptions): Promise<Dynamic>;
export function toPromise(awaitable: unknown, options: AbortOptions = {}): Promise<Dynamic> {
  refuseUnknownOptions(options, ["signal"]);
  const { signal } = options;
  const ref = isPyObject(awaitable) && refOf(awaitable)!;
  // Using a released object is left to fail inside the promise.
  if (ref && (!ref.pointer || withGil(() => isAwaitable(lend(awaitable))))) {
    return awaitFrom(captureCallSite(), awaitable, signal);
  }
  return signal?.aborted ? Promise.reject(signal.reason) : Promise.resolve(awaitable);
}

export function awaitFrom(
  site: CallSite,
  awaitable: unknown,
  signal?: AbortSignal,
): Promise<Dynamic> {
  const { byRef, pointer } = refOf(awaitable)!;
  const start = (ticket: number) =>
    callHelperRaw(tasksHelper, "start", hostObject(), lend(ticket), lend(awaitable));
  return startWork({ start, byRef, awaited: pointer, site }, signal, (handle) => {
    withGil(() => callMethod(handle, "cancel"));
  });
}

export function promiseMethod(wrapper: unknown, name: PromiseMethod): unknown {
  // `await` reads `then` on the user's line, and calls it only later.
  const site = creationSites.get(wrapper as object) ?? captureCallSite();
  const asNow = currentStores();
  return (...handlers: unknown[]) => {
    const promise = asNow(() => awaitFrom(site, wrapper));
    return Reflect.apply(Promise.prototype[name], promise, handlers);
  };
}

async function* iterate(site: CallSite, steps: PyObject): AsyncGenerator<Dynamic> {
  using stepper = steps;
  const step = (action: string, value?: unknown): Promise<IteratorResult<Dynamic>> => {
    const start = (ticket: number) => callMethod(stepper, "step", ticket, action, value);
    return startWork({ start, site, byRef: false, isStep: true });
  };
  const raise = (thrown: unknown) => {
    using exception = withGil(() => wrap(newRef(lendException(thrown))));
    return step("throw", exception);
  };
  let isSuspended = false;
  try {
    for (let next = step("next"), result; !(result = await next).done;) {
      isSuspended = true;
      try {
        next = step("next", yield result.value);
      } catch (thrown) {
        next = raise(thrown);
      }
      isSuspended = false;
    }
  } finally {
    if (isSuspended) await step("return");
  }
}

export function iterateAsync(wrapper: unknown): AsyncIterator<unknown> {
  const stepper = withGil(() => {
    const args = [hostObject(), lend(wrapper)];
    return onBehalfOfCaller(() => makeHandle(tasksHelper, "AsyncStepper", ...args));
  });
  return iterate(captureCallSite(), stepper);
}
