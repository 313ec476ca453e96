/** The fast path for a numpy array of numbers, which needs no Python object for each. */

import { c } from "../../ffi/libpython.ts";
import { itemOf } from "../../ffi/ownership.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { jsInteger } from "./scalars.ts";

function copyRow(doubles: Float64Array, start: number, length: number): number[] {
  const row = new Array(length);
  for (let index = 0; index < length; index++) row[index] = doubles[start + index];
  return row;
}

/** Nested Arrays from `(doubles, address, *shape)`, where the doubles are in C's order. */
export function readNumbers(parts: Borrowed): unknown[] {
  const [address, ...shape] = Array.from(
    { length: Number(c.PyTuple_Size(parts)) - 1 },
    (_, index) => BigInt(jsInteger(itemOf(parts, index + 1))),
  );
  const lengths = shape.map(Number);
  const byteLength = lengths.reduce((product, length) => product * length, 8);
  const doubles = new Float64Array(
    runtime.bufferAt(runtime.toPointer(address!) as Pointer, byteLength),
  );
  let next = 0;
  const read = (axis: number): unknown[] => {
    const length = lengths[axis]!;
    if (axis < lengths.length - 1) return Array.from({ length }, () => read(axis + 1));
    return copyRow(doubles, (next += length) - length, length);
  };
  return read(0);
}
