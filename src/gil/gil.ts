/** Holding the GIL. JavaScript takes it for one operation at a time, so Python threads run on. */

import { shared } from "../../ffi/copies.ts";
import { heldMark, releaseSince } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Owned, Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { start, STATUS_BYTES } from "../start/start.ts";
import { upcalls } from "../upcalls.ts";
import { followRecursionLimit } from "../workers/recursion.ts";
import { regainingGil } from "../workers/regain-gil.ts";
import { noteMayHoldGil } from "../workers/thread-exit.ts";
import { withdraw } from "../workers/thread-owned.ts";
import { apartFromCallers } from "./apart.ts";
import { shortenSwitchInterval, takeGil } from "./contention.ts";

interface Thread {
  /** How many operations are under way. The GIL is held unless this is zero. */
  depth: number;
  /** How many operations are waiting for the user's JavaScript, with the GIL released. */
  paused: number;
  /** The same count, but serving the inbox does not lower it. */
  callbacks: number;
  closed: boolean;
  /** `Py_Finalize` has run, so there is no GIL to release. */
  finalized?: true;
  /** Whether each outermost operation must choose its context for Python's context variables. */
  switchesContexts: boolean;
  /** Whether any copy of this package has joined the interpreter on this thread. */
  hasStarted: boolean;
  /** Whether the garbage should be collected, at the next moment when that is safe. */
  isCollectionDue: boolean;
  /** The memory of Python's `Status`, which its threads read. */
  status: Int32Array;
}

// With a count each, one copy of this package would wait for the GIL that another holds.
const thread = shared("thread", (): Thread => ({
  depth: 0,
  paused: 0,
  callbacks: 0,
  closed: false,
  switchesContexts: false,
  hasStarted: false,
  isCollectionDue: false,
  status: new Int32Array(STATUS_BYTES / 4),
}));

/** Words of `status`. The first rises as each synchronous call starts and ends. */
const [CALL_COUNT, INBOX_FLAG, SOON_FLAG] = [0, 4, 5];

let state: Pointer | undefined;
let flag: Int32Array | undefined;
export const IS_WORKER: boolean = runtime.isWorker();

/** References that finalizers gave up. Whoever next takes the GIL releases them. */
const abandoned = shared("abandoned", (): [reference: Owned, slot: number][] => []);

function attach(): void {
  if (thread.depth) {
    throw new Error("A second copy of dlpython cannot start while the first converts a value.");
  }
  const isFirst = !thread.hasStarted;
  const started = start(isFirst, () => state !== undefined || (isFirst && thread.hasStarted));
  if (!started) return state ? undefined : attach();
  state = started.state;
  thread.hasStarted = true;
  if (started.status) {
    thread.status = new Int32Array(runtime.bufferAt(started.status, STATUS_BYTES));
  }
  upcalls.attached(isFirst);
}

/** Python's threads set this word of `Status` when they add to the inbox. */
export function inboxFlag(): Int32Array {
  return flag ??= new Int32Array(thread.status.buffer, 4 * INBOX_FLAG, 1);
}

export function isClosed(): boolean {
  return thread.closed;
}

export function hasStarted(): boolean {
  return thread.hasStarted;
}

export function markClosed(): void {
  thread.closed = true;
}

/** Whether Python is waiting for the JavaScript that is running now. */
export function isInCallback(): boolean {
  return thread.callbacks > 0;
}

/** Whether this is the only operation under way on this thread. */
export function isOutermost(): boolean {
  return thread.depth === 1 && thread.paused === 0;
}

/** Runs a C function that ends the interpreter, and the GIL with it. */
export function endingInterpreter<T>(end: () => T): T {
  try {
    return end();
  } finally {
    thread.closed = thread.finalized = true;
  }
}

export function holdsGil(): boolean {
  return thread.depth > 0 && !thread.closed;
}

export function switchContexts(isNeeded: boolean): void {
  thread.switchesContexts = isNeeded;
}

function beginOutermost(): void {
  thread.status[CALL_COUNT]!++;
  followRecursionLimit();
  if (thread.switchesContexts) upcalls.enterContext();
}

/**
 * An operation ends with `ended.count++` and then `leave()`. If the stack has no room for that call,
 * the count stays, and the call is made up for by the next operation or at the end of the job.
 */
export const ended: { count: number } = shared("ended", () => ({ count: 0 }));

function leaveEnded(): void {
  while (ended.count > 0) leave();
}

let isWatchingJob = false;

function watchJob(): void {
  queueMicrotask(() => (isWatchingJob = false, leaveEnded()));
  isWatchingJob = true;
}

/** The stack can overflow at any call. So `depth` changes only next to the GIL, with no call between. */
export function enter(): void {
  if (thread.closed) throw new Error("Python cannot be used after python.close().");
  if (!state) attach();
  if (!isWatchingJob) watchJob();
  if (ended.count > 0) leaveEnded();
  const takes = thread.depth === 0;
  if (IS_WORKER && takes && thread.callbacks === 0) noteMayHoldGil(true);
  const waited = takes && takeGil(state!);
  thread.depth++;
  try {
    if (takes && thread.paused === 0) beginOutermost();
    if (waited) shortenSwitchInterval();
    if (takes && thread.isCollectionDue) collectNow();
    if (abandoned.length > 0) apartFromCallers(releaseAbandoned);
  } catch (error) {
    ended.count++;
    leave();
    throw error;
  }
}

export function requestCollection(): void {
  thread.isCollectionDue = true;
}

/** Only next to the user's JavaScript, which could release anything, is no pointer on loan. */
function collectNow(): void {
  upcalls.collect();
  thread.isCollectionDue = false;
}

export function releaseAbandoned(): void {
  while (abandoned.length > 0) release(withdraw(...abandoned.pop()!));
}

function endOutermost(): void {
  if (thread.switchesContexts && thread.paused === 0) upcalls.exitContext();
  if (thread.status[SOON_FLAG]) {
    thread.status[SOON_FLAG] = 0;
    upcalls.runSoon();
  }
  upcalls.leaving();
}

/** Ends an operation, whatever is thrown. With a `heldMark`, it first releases what was held since. */
export function leave(mark?: number): void {
  ended.count--;
  try {
    if (mark !== undefined) releaseSince(mark);
    if (thread.depth === 1 && !thread.finalized) endOutermost();
  } finally {
    // This call too can find no room.
    ended.count++;
    const releases = thread.depth === 1 && !thread.finalized;
    if (releases && thread.paused === 0) thread.status[CALL_COUNT]!++;
    if (releases) c.PyEval_SaveThread();
    ended.count--;
    thread.depth--;
  }
  if (IS_WORKER && thread.depth === 0 && thread.callbacks === 0) noteMayHoldGil(false);
}

/** Runs `body` with the GIL, then releases what it passed to `hold`. */
export function withGil<T>(body: () => T): T {
  const mark = heldMark();
  enter();
  try {
    return body();
  } finally {
    ended.count++;
    leave(mark);
  }
}

function pause<T, A, B>(body: (first: A, second: B) => T, first: A, second: B): T {
  if (thread.isCollectionDue) collectNow();
  const { depth } = thread;
  const saved = c.PyEval_SaveThread();
  thread.depth = 0;
  thread.paused++;
  thread.callbacks++;
  try {
    return body(first, second);
  } finally {
    if (ended.count > 0) leaveEnded();
    const waited = takeGil(saved);
    thread.paused--;
    thread.callbacks--;
    thread.depth = depth;
    if (waited) shortenSwitchInterval();
  }
}

const pauseInWorker: typeof pause = (body, first, second) =>
  regainingGil(() => pause(body, first, second));

/** Runs the user's JavaScript in the middle of an operation. The arguments spare it a closure. */
export function withoutGil<T, A = undefined, B = undefined>(
  body: (first: A, second: B) => T,
  first?: A,
  second?: B,
): T {
  return IS_WORKER ? pauseInWorker(body, first!, second!) : pause(body, first!, second!);
}

/**
 * Like `withGil`, for serving the inbox. A waiting Python thread must not take that for a
 * synchronous call that blocks it, so only the calls that callbacks make from here are counted.
 */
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
