/** Holding the GIL. JavaScript takes it for one operation at a time, so Python threads run on. */

import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Owned, Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { hurry, takeGil } from "./contention.ts";
import { finish, onExit } from "./exit.ts";
import { releaseHeld } from "./held.ts";
import { start } from "./start.ts";
import { withdraw } from "./thread-owned.ts";
import { hasWorkers, regainingGil } from "./worker-guard.ts";

interface Thread {
  /** How many operations are under way. The GIL is held unless this is zero. */
  depth: number;
  /** How many operations are waiting for the user's JavaScript, with the GIL released. */
  paused: number;
  closed: boolean;
  /** `Py_Finalize` has run, so there is no GIL to release. */
  finalized?: true;
  /** Read by Python threads: odd while a synchronous call is under way, and new for each. */
  stamp: Int32Array;
}

// Every copy of this package on a thread shares the count, or one would wait for the other's GIL.
const THREAD = Symbol.for("dlpython.thread");
let thread: Thread = { depth: 0, paused: 0, closed: false, stamp: new Int32Array(1) };
let state: Pointer | undefined;
export const IS_WORKER: boolean = runtime.isWorker();

/** References that finalizers gave up. Whoever next takes the GIL releases them. */
const abandoned: [reference: Owned, slot: number][] = [];

function attach(): Pointer {
  const shared = globalThis as { [THREAD]?: Thread };
  const known = shared[THREAD];
  if (known?.depth) {
    throw new Error("A second copy of dlpython cannot start while the first converts a value.");
  }
  const { state: attached, activity } = start(!known);
  thread = known ?? thread;
  if (activity) {
    thread.stamp = new Int32Array(runtime.bufferAt(activity, 4));
    Object.defineProperty(shared, THREAD, { value: thread });
    onExit((natural) => isClosed() || withGil(() => finish(natural)));
  }
  return attached;
}

export function isClosed(): boolean {
  return thread.closed;
}

export function hasStarted(): boolean {
  return state !== undefined;
}

const closing: (() => void)[] = [];

export function onClose(listener: () => void): void {
  closing.push(listener);
}

export function close(): void {
  // Closing a Python that never started must not start it.
  if (hasStarted() && !isClosed()) {
    withGil(() => finish(true));
    withGil(() => closing.forEach((listener) => listener()));
  }
  thread.closed = true;
}

/** Runs a C function that ends the interpreter. Needs the GIL. */
export function finalizing<T>(end: () => T): T {
  if (IS_WORKER || thread.depth > 1 || thread.paused > 0) {
    throw new Error("Python can be finalized only from the main thread's outermost withGil().");
  }
  if (hasWorkers()) {
    throw new Error("Python cannot be finalized until every Worker that used it has ended.");
  }
  close();
  thread.closed = false;
  try {
    return end();
  } finally {
    thread.closed = thread.finalized = true;
  }
}

export function holdsGil(): boolean {
  return thread.depth > 0 && !thread.closed;
}

let leaving: (() => void) | undefined;

/** Has `task` run at the end of each operation, with the GIL. It must not throw. */
export function beforeLeaving(task: () => void): void {
  leaving = task;
}

export function enter(): void {
  if (isClosed()) throw new Error("Python cannot be used after python.close().");
  state ??= attach();
  if (thread.depth++ === 0) {
    const waited = takeGil(state);
    if (thread.paused === 0) thread.stamp[0]!++;
    if (waited) hurry();
  }
  if (abandoned.length > 0) releaseAbandoned();
}

function releaseAbandoned(): void {
  while (abandoned.length > 0) release(withdraw(...abandoned.pop()!));
}

export function leave(): void {
  if (thread.finalized) return void thread.depth--;
  if (thread.depth === 1) leaving?.();
  if (--thread.depth > 0) return;
  if (thread.paused === 0) thread.stamp[0]!++;
  c.PyEval_SaveThread();
}

/** Runs `body` with the GIL, then releases what it passed to `hold`. */
export function withGil<T>(body: () => T): T {
  enter();
  try {
    return releaseHeld(body);
  } finally {
    leave();
  }
}

function pause<T>(body: () => T): T {
  const { depth } = thread;
  const saved = c.PyEval_SaveThread();
  thread.depth = 0;
  thread.paused++;
  try {
    return body();
  } finally {
    const waited = takeGil(saved);
    thread.paused--;
    thread.depth = depth;
    if (waited) hurry();
  }
}

/** Runs the user's JavaScript in the middle of an operation. */
export function withoutGil<T>(body: () => T): T {
  return IS_WORKER ? regainingGil(() => pause(body)) : pause(body);
}

/** Like `withGil`, for serving the queue. That is no synchronous call, but those made from it are. */
export function serving(body: () => void): void {
  thread.paused--;
  try {
    withGil(body);
  } finally {
    thread.paused++;
  }
}

/** Releases a reference later, for callers that must never wait for the GIL. */
export function abandon(reference: Owned, slot: number): void {
  abandoned.push([reference, slot]);
}
