/**
 * The references that are left to the garbage collector. A `FinalizationRegistry` reports nothing
 * during synchronous code, so they are watched by `WeakRef`, and one finalizer only says when to look.
 */

import { shared } from "../../ffi/copies.ts";
import { Claim, JointClaim, Siblings } from "./claim.ts";
import type { Ref } from "./ref.ts";

/** What a collection looks at. The young have been through at most one. */
export type Generations = "young" | "all";

/** Each list has its oldest first. */
const state = shared("claims", () => ({
  joint: [] as JointClaim[],
  /** Those that a collection of the young may still find dead. */
  young: [] as Claim[],
  old: [] as Claim[],
  /** How many of the joint and of the young have been through a sweep. */
  swept: { joint: 0, young: 0 },
  /** How many references have been claimed since the last sweep. */
  fresh: 0,
  /** How many of the old were left by their last sweep. */
  survivors: 0,
  /** How many of those the collections since then have earned a look at. */
  credit: 0,
  isListening: false,
  /** Dies in the next collection. */
  witness: undefined as WeakRef<object> | undefined,
}));

/** Bun collects often, and a program may hold millions. */
const CREDIT_OF_A_COLLECTION = 20_000;

/** For a collection that the engine has run by itself. It spared all that its job had made. */
function sweepAfterEngine(): void {
  state.credit += CREDIT_OF_A_COLLECTION;
  const isOldDue = state.credit + 4 * newlyOldClaims() >= state.survivors;
  sweepClaims(isOldDue ? "all" : "young", state.swept.joint);
}

const collections = new FinalizationRegistry<undefined>(() => {
  state.isListening = false;
  sweepAfterEngine();
  listenForCollection();
});

export function listenForCollection(): void {
  if (state.isListening || state.joint.length + state.young.length + state.old.length === 0) return;
  state.isListening = true;
  collections.register({}, undefined);
}

/** Does the finalizer's work within a job. */
export function sweepIfCollected(): void {
  if (state.witness?.deref()) return;
  if (state.witness) sweepAfterEngine();
  state.witness = new WeakRef({});
}

export const newClaims = (): number => state.fresh;

/** How many have become old since the old were swept. */
export const newlyOldClaims = (): number => state.old.length - state.survivors;

export const survivingClaims = (): number => state.survivors;

/** Claims those that are not released and have no claim yet, either together or one by one. */
export function claim(refs: readonly Ref[], how: "jointly" | "singly"): void {
  const siblings = how === "jointly" ? new Siblings() : undefined;
  for (const ref of refs) {
    if (!ref.pointer || ref.claimant) continue;
    state.fresh++;
    if (siblings && ref.isCounted) siblings.add(ref);
    else state.young.push(new Claim(ref));
  }
  if (siblings) state.joint.push(new JointClaim(siblings));
}

/** Ends the joint claims that are dead, and the first `count` in any case. */
function endJointClaims(count: number): void {
  state.joint = state.joint.filter((joint, index) => {
    const goesOn = index >= count && joint.deref();
    if (!goesOn) joint.end(state.young);
    return goesOn;
  });
  state.swept.joint = state.joint.length;
}

/** Gives each reference a claim of its own, so that no sibling keeps it through a collection. */
export function separateClaims(): void {
  endJointClaims(Infinity);
}

export function allClaims(): readonly Claim[] {
  separateClaims();
  return state.old.concat(state.young);
}

function isInUse(claim: Claim): boolean {
  if (claim.pointer && !claim.deref()) claim.abandon();
  return Boolean(claim.pointer);
}

/** Abandons the references whose `Ref` has been collected. `jointCount` is for `endJointClaims`. */
export function sweepClaims(generations: Generations, jointCount: number = Infinity): void {
  if (generations === "all") {
    state.old = state.old.filter(isInUse);
    state.survivors = state.old.length;
    state.credit = 0;
  }
  // Those that live through a second sweep are old.
  const aged = state.young.splice(0, state.swept.young);
  for (const claim of aged) if (isInUse(claim)) state.old.push(claim);
  state.young = state.young.filter(isInUse);
  endJointClaims(jointCount);
  state.swept.young = state.young.length;
  state.fresh = 0;
}
