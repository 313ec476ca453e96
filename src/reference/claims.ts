/**
 * The references that are left to the garbage collector. A `FinalizationRegistry` reports nothing
 * during synchronous code, so each has a `WeakRef`, and one finalizer only says when to look.
 */

import { shared } from "../../ffi/copies.ts";
import type { Claim } from "./ref.ts";

const state = shared("claims", () => ({
  /** Oldest first. */
  all: [] as Claim[],
  /** How many were left by the last sweep. */
  survivors: 0,
  /** How many of those the collections since then have earned a look at. */
  credit: 0,
  isListening: false,
}));

/** Bun collects often, and a program may hold millions. */
const CREDIT_OF_A_COLLECTION = 20_000;

const collections = new FinalizationRegistry<undefined>(() => {
  state.isListening = false;
  state.credit += CREDIT_OF_A_COLLECTION;
  if (state.credit + 4 * newClaims() >= state.survivors) sweepClaims();
  listenForCollection();
});

export function listenForCollection(): void {
  if (state.isListening || state.all.length === 0) return;
  state.isListening = true;
  collections.register({}, undefined);
}

export const claims = (): readonly Claim[] => state.all;

export const newClaims = (): number => state.all.length - state.survivors;

export function addClaim(claim: Claim): void {
  state.all.push(claim);
}

/** Abandons the references whose `Ref` has been collected. */
export function sweepClaims(): void {
  const { all } = state;
  let count = 0;
  for (const claim of all) {
    if (!claim.pointer) continue;
    if (claim.weak.deref()) all[count++] = claim;
    else claim.abandon();
  }
  state.survivors = all.length = count;
  state.credit = 0;
}
