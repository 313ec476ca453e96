/** The owner of temporary references: a stack that is unwound on every way out of a block. */

import { shared } from "./copies.ts";
import { release } from "./ownership.ts";
import type { Borrowed, Owned } from "./pointer.ts";

const held = shared("held", (): Owned[] => []);

/** Hands a reference to the nearest `releaseHeld` or `withGil`, and borrows it back until then. */
export function hold(reference: Owned): Borrowed {
  held.push(reference);
  return reference;
}

/** With `releaseSince`, the form of `releaseHeld` for paths too hot to make a closure. */
export function heldMark(): number {
  return held.length;
}

export function releaseSince(mark: number): void {
  while (held.length > mark) release(held.pop()!);
}

export function releaseHeld<T>(body: () => T): T {
  const mark = heldMark();
  try {
    return body();
  } finally {
    releaseSince(mark);
  }
}
