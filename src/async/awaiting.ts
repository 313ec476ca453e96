/** `await`, `for await` and async `with` on Python objects. Importing this installs them. */

import type { Borrowed } from "../../ffi/pointer.ts";
import { lend } from "../convert/to-python.ts";
import { callHelper, PythonError } from "../errors/python-error.ts";
import { hostObject } from "../host/host.ts";
import { withGil } from "../interpreter/gil.ts";
import { Helper } from "../interpreter/helper.ts";
import { loadWithAsyncio } from "../interpreter/start.ts";
import { askHelper } from "../object/call.ts";
import { supports } from "../object/names.ts";
import { defineAsyncProtocols } from "../object/protocols.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { isAsyncFunction } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import source from "./loop.py" with { type: "text" };
import { type AbortOptions, pending } from "./pending.ts";

const helper = new Helper("loop", source);

/** A future is known by its methods, so that Dask's count, and nothing need be imported to ask. */
function isAwaitable(object: Borrowed): boolean {
  return supports(object, "__await__") ||
    ["add_done_callback", "result", "cancel"].every((method) => supports(object, method));
}

/** What `await` does with a Python object, with cancellation. */
export function toPromise(awaitable: unknown, options: AbortOptions = {}): Promise<Dynamic> {
  const ref = isPyObject(awaitable) && refOf(awaitable)!;
  // Using a released object is left to fail inside the promise.
  if (!ref || (ref.pointer && !withGil(() => isAwaitable(lend(awaitable))))) {
    return options.signal?.aborted
      ? Promise.reject(options.signal.reason)
      : Promise.resolve(awaitable);
  }
  return pending({
    start: (ticket) => callHelper(helper, "start", hostObject(), lend(ticket), lend(awaitable)),
    stop(cancel) {
      const result = cancel();
      if (isPyObject(result)) result[Symbol.dispose]();
    },
  }, { ...options, byRef: ref.byRef, awaited: ref.pointer });
}

function awaitAndRelease(coroutine: PyObject): Promise<Dynamic> {
  using released = coroutine;
  return toPromise(released);
}

async function* iterate(stream: PyObject): AsyncGenerator<Dynamic> {
  using released = stream;
  let suspended = false;
  try {
    while (true) {
      const item = await awaitAndRelease(released.step(false));
      suspended = true;
      yield item;
      suspended = false;
    }
  } catch (error) {
    if (!(error instanceof PythonError && error.type === "StopAsyncIteration")) throw error;
    error.exception[Symbol.dispose]();
  } finally {
    if (suspended) await awaitAndRelease(released.step(true));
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
  await awaitAndRelease(askHelper(helper, "run_with", manager, run));
  return result;
}

loadWithAsyncio("loop", source);
defineAsyncProtocols({
  thenOf: (object, wrapper) =>
    isAwaitable(object)
      ? (resolve: () => unknown, reject: () => unknown) => toPromise(wrapper).then(resolve, reject)
      : undefined,
  iterate: (wrapper) => iterate(trackingIn(undefined, () => askHelper(helper, "Stream", wrapper))),
});
