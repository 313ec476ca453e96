/** Holding the GIL. JavaScript takes it for one operation at a time, so Python threads run on. */

import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Owned, Pointer } from "../../ffi/pointer.ts";
import { callBoot } from "./boot.ts";
import { releaseHeld } from "./held.ts";
import { start } from "./start.ts";

interface Thread {
  /** How many operations are under way. The GIL is held unless this is zero. */
  depth: number;
}

// Every copy of this package on a thread shares the count, or one would wait for the other's GIL.
const THREAD = Symbol.for("dlpython.thread");
let thread: Thread;
let state: Pointer | undefined;

/** References that finalizers gave up. Whoever next takes the GIL releases them. */
const abandoned: Owned[] = [];

function attach(): Pointer {
  const shared = globalThis as { [THREAD]?: Thread };
  const known = shared[THREAD];
  if (known?.depth) {
    throw new Error("A second copy of dlpython cannot start while the first converts a value.");
  }
  const attached = start();
  thread = known ?? { depth: 0 };
  if (!known) {
    Object.defineProperty(shared, THREAD, { value: thread });
    process.on("exit", () => withGil(() => callBoot("_flush")));
  }
  return attached;
}

export function enter(): void {
  state ??= attach();
  if (thread.depth === 0) c.PyEval_RestoreThread(state);
  thread.depth++;
  while (abandoned.length > 0) release(abandoned.pop()!);
}

export function leave(): void {
  if (--thread.depth === 0) c.PyEval_SaveThread();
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

/** Runs the user's JavaScript in the middle of an operation. */
export function withoutGil<T>(body: () => T): T {
  const { depth } = thread;
  const saved = c.PyEval_SaveThread();
  thread.depth = 0;
  try {
    return body();
  } finally {
    c.PyEval_RestoreThread(saved);
    thread.depth = depth;
  }
}

/** Releases a reference later, for callers that must never wait for the GIL. */
export function abandon(reference: Owned): void {
  abandoned.push(reference);
}
