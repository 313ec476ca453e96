/** The JavaScript values that Python holds. Each stays here until its Python proxy is freed. */

import { referentOf } from "../../ffi/compat.ts";
import { shared } from "../../ffi/copies.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { withdraw } from "../workers/thread-owned.ts";

/** The exports of one kind by what they were made for, so that a value has one proxy. */
export type Identities = WeakMap<object, Export>;

/** How a function is to be called. */
export interface Traits {
  readonly kind: string;
  /** Whether it takes only JavaScript's own data. */
  readonly copies: boolean;
}

export interface Export {
  readonly value: unknown;
  /** `this` for a method. */
  readonly receiver: unknown;
  readonly identities: Identities | undefined;
  readonly identity: object;
  /** Whether what Python gets through it stays live, where it would be copied. */
  readonly byRef: boolean;
  /** Called, with the GIL, once Python has dropped it. */
  readonly dropped: ((hasReturned: boolean) => void) | undefined;
  /** Set by its first call. */
  traits: Traits | undefined;
  /** Whether Python has given the value back to JavaScript. */
  hasReturned: boolean;
  /** Where the proxy was. Only `proxyOf` can say whether it is still there. */
  readonly address: Borrowed;
  /** The `Watch` of host.py, which the thread owns in `slot`. */
  readonly watch: Owned;
  /** A weak reference to the proxy, which the watch holds. */
  readonly weakProxy: Borrowed;
  readonly slot: number;
  /** During a search for cycles, what its proxy keeps alive, if the watch keeps the proxy. */
  reaches?: unknown;
}

const byKey = shared("exports", () => new Map<number, Export>());
const byAddress = shared("proxies", () => new Map<Borrowed, Export>());

const numbers = shared("export numbers", () => ({ last: 0 }));

export function newExportNumber(): number {
  return ++numbers.last;
}

export function liveExports(): number {
  return byKey.size;
}

export function addExport(key: number, entry: Export): void {
  byKey.set(key, entry);
  byAddress.set(entry.address, entry);
  entry.identities?.set(entry.identity, entry);
}

export function hasExport(key: number): boolean {
  return byKey.has(key);
}

export function exportAt(key: number): Export {
  return byKey.get(key)!;
}

/** Stands for an export in the tables while the collector decides on it, and after if it has gone. */
export function standInFor({ address, watch, weakProxy, slot }: Export): Export {
  return {
    get value(): never {
      throw new ReferenceError("This JavaScript value was collected, in a cycle with Python.");
    },
    receiver: undefined,
    identities: undefined,
    identity: {},
    dropped: undefined,
    byRef: false,
    traits: undefined,
    hasReturned: false,
    address,
    watch,
    weakProxy,
    slot,
  };
}

/** Gives the export that was there. */
export function replaceExport(key: number, entry: Export): Export {
  const earlier = exportAt(key);
  byKey.set(key, entry);
  if (byAddress.get(entry.address) === earlier) byAddress.set(entry.address, entry);
  return earlier;
}

export function removeExport(key: number): void {
  const entry = byKey.get(key);
  // An export that failed halfway was never added, but a traceback can keep its watch for a while.
  if (!entry) return;
  byKey.delete(key);
  release(withdraw(entry.watch, entry.slot));
  entry.dropped?.(entry.hasReturned);
  // A newer export may have taken the address or the identity.
  if (byAddress.get(entry.address) === entry) byAddress.delete(entry.address);
  if (entry.identities?.get(entry.identity) === entry) entry.identities.delete(entry.identity);
}

/** Needs the GIL. */
export function proxyOf(entry: Export | undefined): Owned | Null {
  return entry ? referentOf(entry.weakProxy) : NULL;
}

/** The export that an object is the proxy of, if any. Needs the GIL. */
export function exportBehind(object: Borrowed): Export | undefined {
  const entry = byAddress.size > 0 ? byAddress.get(object) : undefined;
  if (!entry) return undefined;
  const proxy = proxyOf(entry);
  release(proxy);
  if (proxy !== object) return undefined;
  entry.hasReturned = true;
  return entry;
}
