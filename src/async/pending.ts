/** A promise for work that Python does on another thread. */

import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null } from "../../ffi/pointer.ts";
import { toPython } from "../convert/to-python.ts";
import { stayingAlive } from "../host/doorbell.ts";
import { hostObject } from "../host/host.ts";
import { onClose, withGil } from "../interpreter/gil.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";

/** What `threaded` and `toPromise` take. */
export interface AbortOptions {
  /** Aborting rejects with the signal's reason, and stops the Python side. */
  signal?: AbortSignal;
}

interface Subject {
  /** Whether a scalar result stays a `PyObject`. */
  byRef: boolean;
  /** The address of the awaitable, only to be compared. */
  awaited?: Borrowed | Null;
}

export interface Work {
  /** Starts it. Python calls `settle` with a function that gives the result or raises. */
  start(host: PyObject, settle: (outcome: PyObject) => void): PyObject;
  /** Stops it, given what `start` returned. */
  stop(handle: PyObject): void;
}

const rejections = new Set<(reason: unknown) => void>();

onClose(() => {
  for (const reject of rejections) {
    reject(new Error("Python was closed while this call was pending."));
  }
});

/**
 * A traceback can hold the function that this makes. So it reaches the promise through a list that
 * is emptied afterwards, or an error would keep itself alive across both heaps.
 */
function settler(unsettled: PromiseWithResolvers<unknown>[], { byRef, awaited }: Subject) {
  return (outcome: PyObject): void => {
    using released = outcome;
    using callee = withGil(() => wrap(toPython(released), byRef));
    try {
      const result = unsettled.length > 0 && callee();
      if (isPyObject(result) && refOf(result)!.pointer === awaited) refOf(result)!.awaited = true;
      unsettled[0]?.resolve(result);
    } catch (error) {
      unsettled[0]!.reject(error);
    }
  };
}

export async function pending(
  work: Work,
  options: AbortOptions & Subject,
): Promise<Dynamic> {
  const { signal } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError('The option "signal" must be an AbortSignal.');
  }
  signal?.throwIfAborted();
  const unsettled = [Promise.withResolvers<unknown>()];
  const { promise, reject } = unsettled[0]!;
  const settle = settler(unsettled, options);
  // The work outlasts any scope around it.
  using handle = trackingIn(undefined, () =>
    withGil(() => {
      using host = wrap(newRef(hostObject()));
      return work.start(host, settle);
    }));
  const abort = () => {
    reject(signal!.reason);
    work.stop(handle);
  };
  signal?.addEventListener("abort", abort);
  rejections.add(reject);
  try {
    return await stayingAlive(promise);
  } finally {
    signal?.removeEventListener("abort", abort);
    rejections.delete(reject);
    unsettled.pop();
  }
}
