/** The JavaScript values that Python holds. Each stays here until its Python stand-in is freed. */

import { c, statics } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";

/** The exports of one kind by what they were made for, so that a value has one stand-in. */
export type Identities = Map<unknown, Export>;

export interface Export {
  readonly value: unknown;
  /** `this` for a method. */
  readonly receiver: unknown;
  readonly identities: Identities | undefined;
  readonly identity: unknown;
  /** Called, with the GIL, once Python has dropped it. */
  readonly dropped: (() => void) | undefined;
  /** Where the stand-in was. Only `standInOf` can say whether it is still there. */
  readonly address: Borrowed;
  /** A weak reference to the stand-in, which Python owns until it reports the key as dropped. */
  readonly watch: Borrowed;
}

const byKey = new Map<number, Export>();
const byAddress = new Map<Borrowed, Export>();

export function liveExports(): number {
  return byKey.size;
}

export function addExport(key: number, entry: Export): void {
  byKey.set(key, entry);
  byAddress.set(entry.address, entry);
  entry.identities?.set(entry.identity, entry);
}

export function exportAt(key: number): Export {
  return byKey.get(key)!;
}

export function removeExport(key: number): void {
  const entry = exportAt(key);
  byKey.delete(key);
  entry.dropped?.();
  // A newer export may have taken the address or the identity.
  if (byAddress.get(entry.address) === entry) byAddress.delete(entry.address);
  if (entry.identities?.get(entry.identity) === entry) entry.identities.delete(entry.identity);
}

/** Needs the GIL. */
export function standInOf(entry: Export | undefined): Borrowed | undefined {
  const referent = entry && c.PyObject_CallNoArgs(entry.watch);
  if (!referent) return undefined;
  // Sound because something else kept it alive until now.
  release(referent);
  return referent === statics.None ? undefined : referent;
}

/** The export that an object stands in for, if any. Needs the GIL. */
export function exportBehind(object: Borrowed): Export | undefined {
  const entry = byAddress.size > 0 ? byAddress.get(object) : undefined;
  return standInOf(entry) === object ? entry : undefined;
}
