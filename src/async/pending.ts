/** Promises for work that Python does on another thread. */

import { shared } from "../../ffi/copies.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null } from "../../ffi/pointer.ts";
import { callWithAll } from "../../ffi/variadic.ts";
import { fromPython } from "../convert/from-python.ts";
import { lendName } from "../convert/names.ts";
import { lend } from "../convert/to-python.ts";
import type { CallSite } from "../errors/call-site.ts";
import {
  callHelperRaw,
  checkAndHold,
  type Copies,
  errorFrom,
  withCopies,
} from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import type { Helper } from "../helpers/helper.ts";
import { onBehalfOfCaller } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { expectAnswer } from "../host/inbox/inbox.ts";
import { keepProcessAlive } from "../host/inbox/wake-socket.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";

/**
 * What `toPromise` takes.
 * @internal
 */
export interface AbortOptions {
  /** Aborting rejects with the signal's reason, and stops the Python side. */
  signal?: AbortSignal;
}

export interface Work {
  /**
   * Starts it, inside `withGil`. Python hands the ticket to its inbox with the outcome. Without
   * this, it is for the maker of the `Pending` to give Python its `ticket`.
   */
  start?(ticket: number): Borrowed;
  /** Converts the result, if it is not to arrive as that of a call does. */
  read?(result: Borrowed): unknown;
  /** Whether a scalar result stays a `PyObject`. */
  readonly byRef: boolean;
  /** Where the user's code asked for it. */
  readonly site: CallSite;
  /** For a call, what the hint of its error depends on. */
  readonly copies?: Copies;
  /** The address of the awaitable, only to be compared. */
  readonly awaited?: Borrowed | Null;
  /** Whether it continues work that has been given its caller already. */
  readonly hasOwnCaller?: boolean;
  /** Whether it is a step of an iterator, which is such work and gives `{ done, value }`. */
  readonly isStep?: boolean;
}

/** `Inbox.RAISED` and `Inbox.DONE` in inbox.py. */
const RAISED = 1;
const DONE = 2;

const waiting = shared("pending", () => new Map<number, Pending>());
const tickets = shared("tickets", () => ({ next: 0 }));

/** The outcome that is still to come. It keeps the process alive. */
export class Pending {
  readonly ticket: number = tickets.next++;
  readonly #work: Work;
  readonly #outcome = Promise.withResolvers<Dynamic>();
  readonly promise: Promise<Dynamic> = this.#outcome.promise;

  /** `onStart` sees what `start` returned. */
  constructor(work: Work, onStart?: (handle: Borrowed) => void) {
    this.#work = work;
    if (work.start) {
      withGil(() => {
        hostObject();
        const start = () => work.start!(this.ticket);
        const handle = work.isStep || work.hasOwnCaller ? start() : onBehalfOfCaller(start);
        onStart?.(handle);
      });
    }
    if (waiting.set(this.ticket, this).size > 1) return;
    keepProcessAlive(true);
    expectAnswer();
  }

  #leave(): void {
    if (waiting.delete(this.ticket) && waiting.size === 0) keepProcessAlive(false);
  }

  /** After either of these, what Python reports is ignored. */
  resolve(value: unknown): void {
    this.#leave();
    this.#outcome.resolve(value);
  }

  reject(reason: unknown): void {
    this.#leave();
    this.#outcome.reject(reason);
  }

  /** Needs the GIL. */
  settle(kind: number, object: Borrowed): void {
    const { byRef, awaited, site, isStep, copies = [] } = this.#work;
    if (kind === RAISED) return this.reject(withCopies(errorFrom(site, newRef(object)), copies));
    if (this.#work.read && kind !== DONE) return this.resolve(this.#work.read(object));
    const done = kind === DONE;
    const value = done && object === statics.None ? undefined : fromPython(newRef(object), byRef);
    if (object === awaited && isPyObject(value)) refOf(value)!.awaited = true;
    this.resolve(isStep ? { done, value } : value);
  }
}

export function rejectPending(): void {
  for (const pending of waiting.values()) {
    pending.reject(new Error("Python was closed while this call was pending."));
  }
}

/** Takes a tuple of `(ticket, kind, value)`. Needs the GIL. */
export function settleAll(outcomes: Borrowed): void {
  const count = Number(c.PyTuple_Size(outcomes));
  for (let index = 0; index < count; index++) {
    const outcome = itemOf(outcomes, index);
    const pending = waiting.get(c.PyLong_AsDouble(itemOf(outcome, 0)));
    try {
      pending?.settle(c.PyLong_AsDouble(itemOf(outcome, 1)), itemOf(outcome, 2));
    } catch (error) {
      pending!.reject(error);
    }
  }
}

export function checkSignal(signal: unknown): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError('The option "signal" must be an AbortSignal.');
  }
}

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** The newest work is stopped first, or it could start as soon as the one ahead of it had ended. */
function listenersOf(signal: AbortSignal): Set<() => void> {
  const known = listeners.get(signal);
  if (known) return known;
  const all = new Set<() => void>();
  listeners.set(signal, all);
  const abortAll = () => [...all].reverse().forEach((abort) => abort());
  signal.addEventListener("abort", abortAll, { once: true });
  return all;
}

async function abortable(work: Work, signal: AbortSignal, stop: (handle: PyObject) => void) {
  checkSignal(signal);
  signal.throwIfAborted();
  let started!: PyObject;
  // The work outlasts any scope around it.
  const pending = new Pending(
    work,
    (handle) => started = trackingIn(undefined, () => wrap(newRef(handle))),
  );
  using handle = started;
  const abort = () => {
    pending.reject(signal.reason);
    if (!isClosed()) stop(handle);
  };
  listenersOf(signal).add(abort);
  try {
    return await pending.promise;
  } finally {
    listenersOf(signal).delete(abort);
  }
}

/** Starts work, and never throws. On an abort, `stop` gets what `start` returned. */
export function startWork(
  work: Work,
  signal?: AbortSignal,
  stop: (handle: PyObject) => void = () => {},
): Promise<Dynamic> {
  if (signal !== undefined) return abortable(work, signal, stop);
  try {
    return new Pending(work).promise;
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Makes one of our own Python objects, which no scope releases. Needs the GIL. */
export function makeHandle(helper: Helper, name: string, ...args: Borrowed[]): PyObject {
  return trackingIn(undefined, () => wrap(newRef(callHelperRaw(helper, name, ...args))));
}

/** Calls a method of one of our own Python objects. The current operation holds the result. */
export function callMethod(owner: PyObject, name: string, ...args: unknown[]): Borrowed {
  const method = checkAndHold(c.PyObject_GetAttr(lend(owner), lendName(name)));
  return checkAndHold(callWithAll(method, args.map(lend)));
}
