/** From the buffer protocol's description of memory to a typed array's. */

import { PyBUF_RECORDS_RO } from "../../ffi/constants.ts";
import { c } from "../../ffi/libpython.ts";
import { offset, toBigInt, Words } from "../../ffi/memory.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { readString } from "../../ffi/strings.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { checkStatus } from "../errors/python-error.ts";

/**
 * Any array that `view` can give.
 * @internal
 */
export type TypedArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float16Array
  | Float32Array
  | Float64Array;

type ArrayType = new (buffer: ArrayBuffer) => TypedArray;

/** The codes of one kind of number, and its array for each size, as a `long` has several. */
const FAMILIES: [codes: string, bySize: Record<number, ArrayType>][] = [
  // ctypes calls a union or a packed structure of any size "B".
  ["b", { 1: Int8Array }],
  ["Bc?", { 1: Uint8Array }],
  ["hilqn", { 2: Int16Array, 4: Int32Array, 8: BigInt64Array }],
  ["HILQN", { 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array }],
  ["efd", { 2: Float16Array, 4: Float32Array, 8: Float64Array }],
];

export interface Layout {
  readonly type: ArrayType;
  /** The lowest address of any element. */
  readonly start: Pointer;
  /** From there to the end of the highest element. */
  readonly byteLength: number;
  readonly shape: number[];
  readonly strides: number[];
  readonly offset: number;
  readonly format: string;
  readonly readonly: boolean;
}

function refusal(reason: string, remedy: string): ConversionError {
  return new ConversionError(`No typed array fits this buffer: ${reason}. With numpy, ${remedy}.`);
}

function arrayType(format: string, itemSize: number): ArrayType {
  const [, order, code] = /^([@=<>!^]?)([^]*)$/.exec(format)!;
  if (code!.startsWith("Z")) {
    throw refusal(`its format "${format}" is complex`, "view its .real and .imag");
  }
  const type = FAMILIES.find(([codes]) => code!.length === 1 && codes.includes(code!))
    ?.[1][itemSize];
  if (!type) {
    throw refusal(
      `its format is "${format}", of ${itemSize} bytes`,
      "view one field, or use astype()",
    );
  }
  if (itemSize > 1 && (order === ">" || order === "!")) {
    throw refusal(`its format "${format}" is big-endian`, "use astype() with a native type");
  }
  return type;
}

function sizesAt(address: Pointer, count: number): number[] {
  const words = count > 0 ? new Words(count, address) : undefined;
  return Array.from({ length: count }, (_, index) => words!.size(index));
}

/** The words of a `Py_buffer`, which is part of the stable ABI. */
const FIELD = { buf: 0, itemsize: 3, readonlyAndNdim: 4, format: 5, shape: 6, strides: 7 };
export const PY_BUFFER_WORDS = 10;

/** Needs the GIL. The answer holds for as long as the memoryview is alive. */
export function layoutOf(memoryview: Borrowed): Layout {
  const buffer = new Words(PY_BUFFER_WORDS);
  checkStatus(c.PyObject_GetBuffer(memoryview, buffer.address(), PyBUF_RECORDS_RO));
  try {
    return describe(buffer);
  } finally {
    c.PyBuffer_Release(buffer.address());
  }
}

function describe(buffer: Words): Layout {
  const at = (field: number) => buffer.pointer(field) as Pointer;
  const itemSize = buffer.size(FIELD.itemsize);
  const format = readString(at(FIELD.format));
  const type = arrayType(format, itemSize);
  const dimensions = buffer.int(FIELD.readonlyAndNdim, 1);
  const shape = sizesAt(at(FIELD.shape), dimensions);
  const steps = sizesAt(at(FIELD.strides), dimensions);
  const isEmpty = shape.includes(0);
  const reaches = steps.map((step, axis) => isEmpty ? 0 : step * (shape[axis]! - 1));
  const isAligned = toBigInt(at(FIELD.buf)) % BigInt(itemSize) === 0n &&
    steps.every((step, axis) => reaches[axis] === 0 || step % itemSize === 0);
  if (!isEmpty && !isAligned) throw refusal("its elements are unaligned", "view its .copy()");
  const before = reaches.reduce((sum, reach) => sum + Math.max(-reach, 0), 0);
  const span = reaches.reduce((sum, reach) => sum + Math.abs(reach), itemSize);
  return {
    type,
    start: offset(at(FIELD.buf), -before),
    byteLength: isEmpty ? 0 : span,
    shape,
    strides: steps.map((step) => Math.trunc(step / itemSize)),
    offset: before / itemSize,
    format,
    readonly: buffer.int(FIELD.readonlyAndNdim) !== 0,
  };
}
