/**
 * A thread can have several copies of this package: after a hot reload, in two bundles, or in the
 * `vm` contexts of a test runner. Whatever gives a value its meaning is kept here, once for all of
 * them, so that what one copy makes works with any other.
 */

import { Buffer } from "node:buffer";

/** Copies can work together only if this is the same in all. It is `_PROTOCOL` in dlpython.py. */
export const PROTOCOL = 3;

/** Each `vm` context has a `globalThis` of its own, but a thread has one `node:buffer`. */
function findTable(): Map<string, unknown> {
  const key = Symbol.for(`dlpython.${PROTOCOL}`);
  if (!Object.hasOwn(Buffer, key)) Object.defineProperty(Buffer, key, { value: new Map() });
  return Reflect.get(Buffer, key);
}

const table = findTable();

/** The value that the thread's first copy made under this name. */
export function shared<T>(name: string, make: () => T): T {
  if (!table.has(name)) table.set(name, make());
  return table.get(name) as T;
}

/** Names a class of errors whatever a bundler does, and has `instanceof` know every copy's. */
export function declareError(kind: { readonly prototype: Error }, name: string): void {
  const prototypes = shared(name, () => new WeakSet<object>()).add(kind.prototype);
  function hasInstance(this: object, value: unknown): boolean {
    if (this !== kind) return Function.prototype[Symbol.hasInstance].call(this, value);
    while (Object(value) === value) {
      if (prototypes.has((value = Object.getPrototypeOf(value)) as object)) return true;
    }
    return false;
  }
  kind.prototype.name = name;
  Object.defineProperties(kind, {
    name: { value: name },
    [Symbol.hasInstance]: { value: hasInstance },
  });
}
