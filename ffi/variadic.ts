/**
 * The only place that calls variadic C functions. Neither runtime can declare one, so each is bound
 * with fixed arguments. That is the same call wherever variadic and fixed arguments travel alike.
 */

import type { Declaration } from "./declaration.ts";
import { bindLazily } from "./bind.ts";
import { bindPython, c } from "./libpython.ts";
import { newRef } from "./ownership.ts";
import type { Borrowed, Null, Owned } from "./pointer.ts";
import { wide } from "./runtime/mod.ts";
import { tuple } from "./symbols/tuple.ts";

/** Apple's arm64 puts variadic arguments on the stack and fixed ones in registers. */
const TRAVEL_ALIKE = !(process.platform === "darwin" && process.arch === "arm64");

const { returns, error } = tuple.PyTuple_Pack;

// x86-64 also wants the count of vector registers in `al`. With no doubles, any value there only
// makes the callee save registers that it never reads.
const packers = bindLazily(
  {
    one: { args: ["ssize_t", "object"], returns, error },
    two: { args: ["ssize_t", "object", "object"], returns, error },
    three: { args: ["ssize_t", "object", "object", "object"], returns, error },
  } as const,
  (_, declaration: Declaration) => bindPython("PyTuple_Pack", declaration),
);

/** `PyTuple_Pack` by fixed-arity calls, which are right on every ABI. */
export function packByItem(items: readonly Borrowed[]): Owned | Null {
  const packed = c.PyTuple_New(wide(items.length));
  if (packed) items.forEach((item, index) => c.PyTuple_SetItem(packed, wide(index), newRef(item)));
  return packed;
}

/** A tuple that adds its own references to the items. */
export function pack(items: readonly Borrowed[]): Owned | Null {
  switch (TRAVEL_ALIKE ? items.length : 0) {
    case 1:
      return packers.one(wide(1), items[0]!);
    case 2:
      return packers.two(wide(2), items[0]!, items[1]!);
    case 3:
      return packers.three(wide(3), items[0]!, items[1]!, items[2]!);
    default:
      return packByItem(items);
  }
}
