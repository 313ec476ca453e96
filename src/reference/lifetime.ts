/** Who releases a wrapper that its user does not: the open scope, or else the garbage collector. */

import { shared } from "../../ffi/copies.ts";
import { collectUnderPressure } from "./pressure.ts";
import type { Ref } from "./ref.ts";

const registry = new FinalizationRegistry<Ref>((ref) => ref.finalize());

/** Wrappers in the order they were made, held strongly until it is clear who releases them. */
export class WrapperList {
  readonly wrappers: object[] = [];
  readonly refs: Ref[] = [];

  add(wrapper: object, ref: Ref): void {
    // Most wrappers die young and in reverse order, so this keeps a hot loop's list empty.
    while (this.refs.length > 0 && !this.refs[this.refs.length - 1]!.pointer) {
      this.refs.pop();
      this.wrappers.pop();
    }
    this.wrappers.push(wrapper);
    this.refs.push(ref);
  }
}

/**
 * Registering costs more than all the rest of making a wrapper, and no finalizer could run before
 * the current job ends anyway. So wrappers wait here, and those released by then never register.
 */
let nursery = new WrapperList();
const NURSERY_LIMIT = 1024;
let promotionQueued = false;
let registered = false;

function promote(): void {
  const { wrappers, refs } = nursery;
  nursery = new WrapperList();
  refs.forEach((ref, index) => {
    if (!ref.pointer) return;
    // The registry holds `ref`, and through this link would hold the receiver.
    ref.origin = undefined;
    registry.register(wrappers[index]!, ref);
    registered = true;
  });
}

export function leaveToCollector(wrapper: object, ref: Ref): void {
  if (nursery.refs.length >= NURSERY_LIMIT) promote();
  nursery.add(wrapper, ref);
  if (promotionQueued) return;
  promotionQueued = true;
  queueMicrotask(() => {
    promotionQueued = false;
    promote();
    if (registered) collectUnderPressure();
    registered = false;
  });
}

const open = shared("scope", (): { scope?: WrapperList } => ({ scope: undefined }));

export function track(wrapper: object, ref: Ref): void {
  if (open.scope) open.scope.add(wrapper, ref);
  else leaveToCollector(wrapper, ref);
}

/** Gives a wrapper one more holder: the open scope, or else one that only the collector ends. */
export function trackAgain(wrapper: object, ref: Ref): void {
  if (open.scope) {
    ref.holders++;
    open.scope.add(wrapper, ref);
  } else if (ref.holders !== Infinity) {
    ref.holders = Infinity;
    leaveToCollector(wrapper, ref);
  }
}

/** Runs `body` with new wrappers going to `scope`, or with none to the garbage collector. */
export function trackingIn<T>(scope: WrapperList | undefined, body: () => T): T {
  const outer = open.scope;
  open.scope = scope;
  try {
    return body();
  } finally {
    open.scope = outer;
  }
}
