/**
 * A `Ref` owns the one reference behind a `PyObject`, for as long as the user keeps it. For a
 * reference that lasts one operation, use `hold`.
 */

import { declareError, shared } from "../../ffi/copies.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { abandon, ended, enter, IS_WORKER, isClosed, leave } from "../gil/gil.ts";
import { deposit, NO_SLOT, withdraw } from "../workers/thread-owned.ts";

/** A `PyObject` was used after `using`, `scope` or `Symbol.dispose` released it. */
export class ReleasedError extends Error {
  static {
    declareError(this, "ReleasedError");
  }
}

/** The key under which a `PyObject` gives its `Ref`. */
export const REF: unique symbol = shared("ref", () => Symbol("dlpython.ref")) as never;

/** Where a callable was read from. */
export interface Origin {
  readonly receiver: Record<string, unknown>;
  readonly ref: Ref;
  readonly name: string;
  /** The receiver's `writes` at that time. */
  readonly writes: number;
}

/** Which built-in container an object is exactly. */
export type Container = "list" | "tuple" | "dict" | "other";

const live = shared("references", () => ({ count: 0 }));

export function liveRefs(): number {
  return live.count;
}

/** Has the next operation release the reference of a `Ref` that has been collected. */
export function abandonDead(pointer: Owned, slot: number, isCounted: boolean): void {
  if (isCounted) live.count--;
  abandon(pointer, slot);
}

/** Whatever will release a reference once its `Ref` is dead, unless it is told to forget it. */
export interface Claimant {
  forget(ref: Ref): void;
}

export class Ref {
  pointer: Owned | Null;
  /** Set by `keep`: no scope releases this. */
  kept = false;
  /** Some awaitables return themselves. JavaScript would await one for ever, so this hides `then`. */
  awaited = false;
  /** `Symbol.iterator` was read and not called, as a test framework does. See `guards/equality.ts`. */
  isProbed = false;
  /** How often JavaScript has set or deleted something through this reference. */
  writes = 0;
  /**
   * In `o.m(x)`, nothing can hold the wrapper of `o.m`, so the call releases it at once. That
   * keeps loops flat, as no finalizer runs during one. Only an explicit `this` makes such a call
   * through a wrapper that is held, and that wrapper reads its origin again when next used.
   */
  origin: Origin | undefined = undefined;

  /** How many times JavaScript was given this wrapper. No holder can release it for the others. */
  holders = 1;
  /** What `containerOf` has found. */
  container: Container | undefined = undefined;
  /** Whether it has also found a subclass of dict. */
  isLikeDict = false;

  /** During a search for cycles, what its object keeps alive on JavaScript's side. */
  reaches: unknown = undefined;
  /** What the user's own disposal does first. Neither a scope nor the collector calls it. */
  declare close?: () => void;

  claimant: Claimant | undefined = undefined;
  isCounted = true;
  /** In a Worker, the thread holds the reference on this one's behalf. */
  readonly slot: number;

  readonly byRef: boolean;

  /** Needs the GIL. */
  constructor(pointer: Owned, byRef: boolean) {
    this.byRef = byRef;
    this.pointer = pointer;
    this.slot = IS_WORKER ? deposit(pointer) : NO_SLOT;
    live.count++;
  }

  /** Tells a `Ref` of any copy of the package from what someone else's Proxy answers. */
  get brand(): symbol {
    return REF;
  }

  /** The object, for as long as no user code runs. To go further, add a reference. */
  borrow(): Borrowed {
    return this.pointer || this.#readAgain();
  }

  #readAgain(): Borrowed {
    const { origin } = this;
    const unchanged = origin?.ref.pointer && origin.ref.writes === origin.writes;
    const again = unchanged ? refOf(origin.receiver[origin.name]) : undefined;
    if (again) return again.borrow();
    throw new ReleasedError(
      "This Python object was released by `using` or `scope`. Use keep() to hold it for longer.",
    );
  }

  #markDead(): Owned | Null {
    const { pointer } = this;
    if (pointer && this.isCounted) live.count--;
    this.pointer = NULL;
    this.claimant?.forget(this);
    this.claimant = undefined;
    return pointer;
  }

  /** Hands the reference over, dead first so that `__del__` never meets it half gone. Needs the GIL. */
  take(): Owned | Null {
    const pointer = this.#markDead();
    return pointer && withdraw(pointer, this.slot);
  }

  /** For a new reference that the library holds for itself. */
  leaveUncounted(): void {
    this.isCounted = false;
    live.count--;
  }

  dispose(): void {
    this.origin = undefined;
    if (!this.pointer || this.holders > 1) return;
    if (isClosed()) return void this.#markDead();
    enter();
    try {
      release(this.take());
    } finally {
      ended.count++;
      leave();
    }
  }
}

export function refOf(value: unknown): Ref | undefined {
  if ((typeof value !== "object" && typeof value !== "function") || value === null) return;
  const ref = (value as { [REF]?: Ref })[REF];
  return ref?.brand === REF ? ref : undefined;
}
