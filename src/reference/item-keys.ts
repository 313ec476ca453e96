/** `at`: keys that pass through JavaScript's `[]` as they are. */

import { shared } from "../../ffi/copies.ts";

const keysBySymbol = shared("at", () => new WeakMap<symbol, readonly unknown[]>());

/**
 * A property key that carries real values: `o[at(key)]` is Python's `o[key]`, and `o[at(a, b)]` is
 * `o[a, b]`. It reads, writes, deletes and answers `in`. A missing item throws.
 *
 * @example
 * ```ts
 * sales.loc[at(op.gt(sales.total, 100), ["city", "total"])];
 * ```
 */
export function at(...keys: unknown[]): symbol {
  const symbol = Symbol("at");
  keysBySymbol.set(symbol, keys);
  return symbol;
}

/** What `at` was given, if it made this symbol. */
export function keysBehind(symbol: symbol): readonly unknown[] | undefined {
  return keysBySymbol.get(symbol);
}
