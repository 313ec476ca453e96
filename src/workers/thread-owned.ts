/**
 * References that Python releases when this JavaScript thread ends. A Worker can be terminated at
 * any point, so no JavaScript could do that. All of this needs the GIL.
 */

import { shared } from "../../ffi/copies.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";

/** The slot of a reference that there was no memory to record. Its holder still owns it. */
export const NO_SLOT = -1;

let list: Borrowed;
const vacant = shared("vacant", (): number[] => []);

export function useOwnerList(owned: Borrowed): void {
  list = owned;
}

/** Hands a reference to the thread, and gives the slot by which to take it back. */
export function deposit(reference: Owned): number {
  let slot = vacant.pop();
  if (slot === undefined) {
    if (c.PyList_Append(list, statics.None) !== 0) return (c.PyErr_Clear(), NO_SLOT);
    slot = Number(c.PyList_Size(list)) - 1;
  }
  c.PyList_SetItem(list, wide(slot), reference);
  return slot;
}

export function withdraw(reference: Owned, slot: number): Owned {
  if (slot === NO_SLOT) return reference;
  const owned = newRef(reference);
  c.PyList_SetItem(list, wide(slot), newRef(statics.None));
  vacant.push(slot);
  return owned;
}

/** Keeps an object for as long as this thread lasts. */
export function keepForThread(object: Borrowed): Borrowed {
  deposit(newRef(object));
  return object;
}
