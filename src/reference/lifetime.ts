/** Who releases a reference that its user does not: the open scope, or else the garbage collector. */

import { shared } from "../../ffi/copies.ts";
import { claim, listenForCollection } from "./claims.ts";
import { lookAfterJob, lookWithinJob } from "./pressure.ts";
import type { Ref } from "./ref.ts";

/** Most references die young and in reverse order, so this keeps a hot loop's list empty. */
function append(refs: Ref[], ref: Ref): number {
  while (refs.length > 0 && !refs[refs.length - 1]!.pointer) refs.pop();
  return refs.push(ref);
}

/**
 * A `Claim` costs more than all the rest of making a wrapper. So references wait here, and those
 * that are released by the end of the current job never get one.
 */
const nursery = shared("nursery", () => ({ refs: [] as Ref[], lookAt: 2, isQueued: false }));
const NURSERY_LIMIT = 64;

export function emptyNursery(how: "jointly" | "singly" = "singly"): void {
  claim(nursery.refs, how);
  // An array that is only dropped would keep them all through a collection of the young.
  nursery.refs.length = 0;
  nursery.lookAt = 2;
}

function endJob(): void {
  nursery.isQueued = false;
  emptyNursery();
  listenForCollection();
  lookAfterJob();
}

export function leaveToCollector(ref: Ref): void {
  // The newest stays unclaimed, as it is the most likely to be released at once.
  if (nursery.refs.length >= NURSERY_LIMIT) emptyNursery("jointly");
  if (append(nursery.refs, ref) >= nursery.lookAt) {
    nursery.lookAt = nursery.refs.length + lookWithinJob(nursery.refs.length);
  }
  if (nursery.isQueued) return;
  nursery.isQueued = true;
  queueMicrotask(endJob);
}

const open = shared("scope", (): { scope?: Ref[] } => ({ scope: undefined }));

export function track(ref: Ref): void {
  if (open.scope) append(open.scope, ref);
  else leaveToCollector(ref);
}

/** Gives a reference one more holder: the open scope, or else one that only the collector ends. */
export function trackAgain(ref: Ref): void {
  if (open.scope) {
    ref.holders++;
    append(open.scope, ref);
  } else if (ref.holders !== Infinity) {
    ref.holders = Infinity;
    leaveToCollector(ref);
  }
}

/** Runs `body` with new references going to `scope`, or with none to the garbage collector. */
export function trackingIn<T>(scope: Ref[] | undefined, body: () => T): T {
  const outer = open.scope;
  open.scope = scope;
  try {
    return body();
  } finally {
    open.scope = outer;
  }
}
