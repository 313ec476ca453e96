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

export function keysOf(record: object, path: Path): string[] {
  for (const symbol of Object.getOwnPropertySymbols(record)) {
    if (!Object.prototype.propertyIsEnumerable.call(record, symbol)) continue;
    if (symbol === EQUALITY) throw path.error(SPREAD);
    throw path.error(`A dict cannot have the key ${String(symbol)}`);
  }
  return Object.keys(record);
}
