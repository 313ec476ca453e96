/** `await`, `for await` and async `with` on Python objects. */

import { isAwaitable, supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { type CallSite, captureCallSite, creationSites } from "../errors/call-site.ts";
import { callHelperRaw, PythonError, takeError } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { callModule } from "../helpers/module.ts";
import { hostObject } from "../host/host.ts";
import { callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { isAsyncFunction } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import type { PromiseMethod } from "../upcalls.ts";
import source from "./loop.py" with { type: "text" };
import { type AbortOptions, pending } from "./pending.ts";

const helper = new Helper("loop", source, compat);

/** What `await` does with a Python object, with cancellation. */
export function toPromise(awaitable: unknown, options: AbortOptions = {}): Promise<Dynamic> {
  return awaitFrom(captureCallSite(), awaitable, options);
}

function awaitFrom(
  site: CallSite,
  awaitable: unknown,
  options: AbortOptions = {},
): Promise<Dynamic> {
  const ref = isPyObject(awaitable) && refOf(awaitable)!;
  // Using a released object is left to fail inside the promise.
  if (!ref || (ref.pointer && !withGil(() => isAwaitable(lend(awaitable))))) {
    return options.signal?.aborted
      ? Promise.reject(options.signal.reason)
      : Promise.resolve(awaitable);
  }
  return pending({
    start: (ticket) => callHelperRaw(helper, "start", hostObject(), lend(ticket), lend(awaitable)),
    stop(cancel) {
      const result = cancel();
      if (isPyObject(result)) result[Symbol.dispose]();
    },
  }, { ...options, byRef: ref.byRef, awaited: ref.pointer, site });
}

function awaitAndRelease(site: CallSite, coroutine: PyObject): Promise<Dynamic> {
  using released = coroutine;
  return awaitFrom(site, released);
}

async function* iterate(site: CallSite, stream: PyObject): AsyncGenerator<Dynamic> {
  using released = stream;
  let suspended = false;
  try {
    while (true) {
      const item = await awaitAndRelease(site, released.step(false));
      suspended = true;
      yield item;
      suspended = false;
    }
  } catch (error) {
    if (!(error instanceof PythonError && error.type === "StopAsyncIteration")) throw error;
    error.exception[Symbol.dispose]();
  } finally {
    if (suspended) await awaitAndRelease(site, released.step(true));
  }
}

/** Whether `python.with` means `async with`. A manager that can do both follows its body. */
export function needsAsyncWith(manager: unknown, body: unknown): boolean {
  return isPyObject(manager) && withGil(() => {
    const object = lend(manager);
    return supports(object, "__aenter__") &&
      (isAsyncFunction(body) || !supports(object, "__enter__"));
  });
}

export async function withAsync(manager: unknown, body: (value: Dynamic) => unknown) {
  let result: unknown;
  // The result stays on this side, as passing through Python would copy it.
  const run = async (value: unknown) => void (result = await body(value));
  await awaitAndRelease(captureCallSite(), callHelper(helper, "run_with", manager, run));
  return result;
}

/** The lasting loop must become the current one as soon as anything imports asyncio. */
export function watchForAsyncio(): void {
  withGil(() => {
    if (!helper.offer()) throw takeError();
    callModule("_load_after_import", "asyncio", helper.name);
  });
}

export function promiseMethod(wrapper: unknown, name: PromiseMethod): unknown {
  // `await` reads `then` on the user's line, and calls it only later.
  const site = creationSites.get(wrapper as object) ?? captureCallSite();
  return (...handlers: unknown[]) =>
    Reflect.apply(Promise.prototype[name], awaitFrom(site, wrapper), handlers);
}

export function iterateAsync(wrapper: unknown): AsyncIterator<unknown> {
  return iterate(
    captureCallSite(),
    trackingIn(undefined, () => callHelper(helper, "AsyncStepper", wrapper)),
  );
}
