/**
 * The only place that makes variadic calls. Neither runtime can declare one, so each is bound
 * with fixed arguments. That is the same call wherever variadic and fixed arguments travel alike.
 */

import { bindLazily } from "./bind.ts";
import type { ArgumentType, Declaration } from "./declaration.ts";
import { bindPython, c } from "./libpython.ts";
import { Words } from "./memory.ts";
import { newRef, release } from "./ownership.ts";
import type { Borrowed, Null, Owned } from "./pointer.ts";
import type { NativeFunction } from "./runtime/interface.ts";
import { NULL, wide } from "./runtime/mod.ts";
import { tuple } from "./symbols/tuple.ts";
import { abi } from "./system/abi.ts";

const TRAVEL_ALIKE = !abi.variadicOnStack;

const { returns, error } = tuple.PyTuple_Pack;

// x86-64 also wants the count of vector registers in `al`. With no doubles, any value there only
// makes the callee save registers that it never reads.
const packers = bindLazily(
  {
    one: { args: ["ssize_t", "object"], returns, error },
    two: { args: ["ssize_t", "object", "object"], returns, error },
    three: { args: ["ssize_t", "object", "object", "object"], returns, error },
    four: { args: ["ssize_t", "object", "object", "object", "object"], returns, error },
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
    case 4:
      return packers.four(wide(4), items[0]!, items[1]!, items[2]!, items[3]!);
    default:
      return packByItem(items);
  }
}

const callers = bindLazily(
  {
    few: { args: ["object", "object?", "object?", "object?", "object?"], returns, error },
  } as const,
  (_, declaration: Declaration) => bindPython("PyObject_CallFunctionObjArgs", declaration),
);

/** Calls with up to three arguments; the first NULL ends them. Making no tuple saves 120 ns. */
export function callWith(
  callable: Borrowed,
  first: Borrowed | Null,
  second: Borrowed | Null = NULL,
  third: Borrowed | Null = NULL,
): Owned | Null {
  if (TRAVEL_ALIKE) return callers.few(callable, first, second, third, NULL);
  return callPacked(callable, [first, second, third].filter(Boolean) as Borrowed[]);
}

export function callWithAll(callable: Borrowed, items: readonly Borrowed[]): Owned | Null {
  if (items.length > 3) return callPacked(callable, items);
  return callWith(callable, items[0] ?? NULL, items[1], items[2]);
}

export function callPacked(
  callable: Borrowed,
  items: readonly Borrowed[],
  keywords: Borrowed | Null = NULL,
): Owned | Null {
  const args = pack(items);
  const result = args && c.PyObject_Call(callable, args, keywords);
  release(args);
  return result;
}

const ARGUMENT_REGISTERS = 8;
/** Bun cannot bind a function of more than 32 arguments. */
const MAX_WORDS = 24;
const byArity = new Map<string, NativeFunction>();

/** Calls a variadic function whose further arguments are all integers or pointers, as words. */
export function callWithWords(
  name: string,
  declaration: Declaration,
  fixed: readonly unknown[],
  words: readonly bigint[],
): unknown {
  if (words.length > MAX_WORDS) {
    throw new RangeError(`${name} is limited to ${MAX_WORDS} further arguments.`);
  }
  // Once the registers are full, fixed arguments go on the stack too.
  const padding = new Array(TRAVEL_ALIKE ? 0 : ARGUMENT_REGISTERS - fixed.length).fill(0n);
  const rest = [...padding, ...words];
  const key = `${name}/${rest.length}`;
  if (!byArity.has(key)) {
    const args = [...declaration.args, ...rest.map((): ArgumentType => "size_t")];
    byArity.set(key, bindPython(name, { ...declaration, args }));
  }
  return byArity.get(key)!(...fixed, ...rest);
}

/** A variadic argument: a bigint for an integer or an address, and a number for a double. */
export type Slot = bigint | number;

/**
 * A `va_list`, which is the one way to pass doubles without setting `al`. Its first address is the
 * argument, and it says that every register has been read, so that all comes from the slots.
 */
export function vaList(slots: readonly Slot[]): Words {
  const isPlainPointer = abi.vaList === "pointer";
  const header = isPlainPointer ? 0 : 4;
  const list = new Words(header + slots.length + 1);
  const bytes = new DataView(list.buffer);
  slots.forEach((slot, index) => {
    if (typeof slot === "number") bytes.setFloat64(8 * (header + index), slot, true);
    else bytes.setBigUint64(8 * (header + index), slot, true);
  });
  if (isPlainPointer) return list;
  if (abi.vaList === "aarch64") {
    list.setPointer(0, list.address(header));
  } else {
    // The sizes of the save areas: six integer registers, and then eight vector ones.
    new Uint32Array(list.buffer).set([48, 176]);
    list.setPointer(1, list.address(header));
  }
  return list;
}
