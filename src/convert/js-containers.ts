/** Reading JavaScript's containers, by the same rules on the general path and the bulk one. */

import { EQUALITY, SPREAD } from "../reference/wrapper.ts";
import type { Path } from "./path.ts";

/** Past this length an array must have no holes, or a huge empty one would fill the memory. */
const SPARSE_LIMIT = 2 ** 20;

export function isArray(value: unknown, path: Path): value is unknown[] {
  try {
    return Array.isArray(value);
  } catch (cause) {
    throw path.error("The Proxy has been revoked", { cause });
  }
}

export function lengthOf(array: unknown[], path: Path): number {
  const { length } = array;
  for (let index = 0; length > SPARSE_LIMIT && index < length; index++) {
    if (!(index in array)) throw path.error(`The Array of length ${length} is sparse`);
  }
  return length;
}

/** For an object with a tag of its own. Data that merely has one is still copied. */
function isNamespace(tagged: object): boolean {
  const members = Object.values(Object.getOwnPropertyDescriptors(tagged));
  return Reflect.get(tagged, Symbol.toStringTag) === "Module" ||
    members.some(({ value }) => typeof value === "function");
}

const PROTOCOLS = [
  Symbol.toStringTag,
  Symbol.iterator,
  Symbol.asyncIterator,
  Symbol.dispose,
  Symbol.asyncDispose,
];

/**
 * The keys of a plain object, or `undefined` if it is more than data and so must not be copied: a
 * namespace such as `Math` or a module's, a thenable, or one that takes part in a protocol.
 */
export function keysOf(record: object, path: Path): string[] | undefined {
  if (record === globalThis) return undefined;
  const symbols = Object.getOwnPropertySymbols(record);
  if (symbols.length > 0) {
    if (symbols.includes(Symbol.toStringTag) && isNamespace(record)) return undefined;
    const shown = symbols.filter((key) => Object.prototype.propertyIsEnumerable.call(record, key));
    if (shown.includes(EQUALITY)) throw path.error(SPREAD);
    if (PROTOCOLS.some((key) => shown.includes(key))) return undefined;
    if (shown.length > 0) throw path.error(`A dict cannot have the key ${String(shown[0])}`);
  }
  const names = Object.keys(record);
  const isThenable = names.includes("then") &&
    typeof Object.getOwnPropertyDescriptor(record, "then")?.value === "function";
  return isThenable ? undefined : names;
}
