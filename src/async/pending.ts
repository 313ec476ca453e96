/** A promise for work that Python does on another thread. */

import { c } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null } from "../../ffi/pointer.ts";
import { fromPython } from "../convert/from-python.ts";
import type { CallSite } from "../errors/call-site.ts";
import { takeErrorFrom } from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { keepingProcessAlive } from "../host/wake-socket.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";

/**
 * What `threaded` and `toPromise` take.
 * @internal
 */
export interface AbortOptions {
  /** Aborting rejects with the signal's reason, and stops the Python side. */
  signal?: AbortSignal;
}

interface Subject {
  /** Whether a scalar result stays a `PyObject`. */
  byRef: boolean;
  /** Where the user's code asked for the work. */
  site: CallSite;
  /** The address of the awaitable, only to be compared. */
  awaited?: Borrowed | Null;
}

export interface Work {
  /** Starts it, inside `withGil`. Python hands the ticket to its inbox with the outcome. */
  start(ticket: number): Borrowed;
  /** Stops it, given what `start` returned. */
  stop(handle: PyObject): void;
}

const waiting = new Map<number, [PromiseWithResolvers<unknown>, Subject]>();
let nextTicket = 0;

export function rejectPending(): void {
  for (const [{ reject }] of waiting.values()) {
    reject(new Error("Python was closed while this call was pending."));
  }
}

function settle(ticket: number, outcome: Borrowed): void {
  // After an abort, nobody waits.
  if (!waiting.has(ticket)) return;
  const [{ resolve, reject }, { byRef, awaited, site }] = waiting.get(ticket)!;
  try {
    const object = c.PyObject_CallNoArgs(outcome);
    if (!object) return reject(takeErrorFrom(site));
    const result = fromPython(object, byRef);
    if (object === awaited && isPyObject(result)) refOf(result)!.awaited = true;
    resolve(result);
  } catch (error) {
    reject(error);
  }
}

export function settleAll(settled: Borrowed): void {
  for (let index = 0; index < Number(c.PyTuple_Size(settled)); index++) {
    const pair = itemOf(settled, index);
    settle(c.PyLong_AsDouble(itemOf(pair, 0)), itemOf(pair, 1));
  }
}

export async function pending(work: Work, options: AbortOptions & Subject): Promise<Dynamic> {
  const { signal } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError('The option "signal" must be an AbortSignal.');
  }
  signal?.throwIfAborted();
  const outcome = Promise.withResolvers<unknown>();
  const ticket = nextTicket++;
  // The work outlasts any scope around it.
  using handle = withGil(() => {
    const started = work.start(ticket);
    return signal && trackingIn(undefined, () => wrap(newRef(started)));
  });
  const abort = () => {
    outcome.reject(signal!.reason);
    if (!isClosed()) work.stop(handle!);
  };
  signal?.addEventListener("abort", abort);
  waiting.set(ticket, [outcome, options]);
  try {
    return await keepingProcessAlive(outcome.promise);
  } finally {
    signal?.removeEventListener("abort", abort);
    waiting.delete(ticket);
  }
}
