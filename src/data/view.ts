/** Python's memory as a typed array. */

import { shared } from "../../ffi/copies.ts";
import { hold } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { bytesAt } from "../../ffi/memory.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { fromBorrowed } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { callHelperRaw, PythonError, takeError } from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { libraries } from "../libraries/registry.ts";
import { leaveToCollector } from "../reference/lifetime.ts";
import { Ref } from "../reference/ref.ts";
import { describe } from "../reference/shapes.ts";
import { isPyObject, type PyObject } from "../reference/wrapper.ts";
import { type Layout, layoutOf, type TypedArray } from "./layout.ts";

/**
 * A Python buffer's own memory. Disposal detaches `data` and lets go of the owner.
 * @internal
 */
export interface View<T extends TypedArray = TypedArray> extends Disposable {
  /** All the memory from the lowest element to the highest. */
  readonly data: T;
  /** The length of each axis. */
  readonly shape: number[];
  /** The step along each axis, in elements. It can be negative or zero. */
  readonly strides: number[];
  /** The index in `data` of the first element. */
  readonly offset: number;
  /** The elements' code in Python's `struct` module. */
  readonly format: string;
  /** Python forbids writing, which JavaScript cannot enforce. */
  readonly readonly: boolean;
}

/** The private memoryview behind each view's ArrayBuffer. It stops the owner from resizing, too. */
export const viewOwners: WeakMap<ArrayBufferLike, Ref> = shared("views", () => new WeakMap());

function bufferFor({ start, byteLength }: Layout): ArrayBuffer {
  try {
    return bytesAt(start, byteLength).buffer;
  } catch (cause) {
    const message = `${byteLength} bytes are too many for one ArrayBuffer. View a slice.`;
    throw new ConversionError(message, { cause });
  }
}

/** An object that is no buffer may be of a library that has a way to one. */
function lendMemoryView(object: Borrowed): Borrowed {
  const memoryview = c.PyMemoryView_FromObject(object);
  if (memoryview) return hold(memoryview);
  const error = takeError();
  const way = fromBorrowed(callHelperRaw(libraries, "rule", lend("TO_BUFFER"), object));
  if (way && error instanceof PythonError) error.message += `. View what its ${way} gives.`;
  throw error;
}

/** A typed array on the memory of a numpy array, `bytes` or any other buffer. Nothing is copied. */
export function view<T extends TypedArray = TypedArray>(object: PyObject): View<T> {
  if (!isPyObject(object)) {
    throw new TypeError(`view() takes a Python buffer, not ${describe(object)}.`);
  }
  return withGil(() => {
    const memoryview = lendMemoryView(lend(object));
    const layout = layoutOf(memoryview);
    const buffer = bufferFor(layout);
    const owner = new Ref(newRef(memoryview), false);
    // No scope may release it, since a typed array cannot throw ReleasedError.
    leaveToCollector(owner);
    viewOwners.set(buffer, owner);
    const { shape, strides, offset, format, readonly } = layout;
    return {
      data: new layout.type(buffer) as T,
      shape,
      strides,
      offset,
      format,
      readonly,
      [Symbol.dispose]() {
        // If it was transferred, another buffer has the memory now, so the owner is never released.
        if (buffer.detached) return void (isClosed() || withGil(() => owner.take()));
        buffer.transfer(0);
        // Bun does not detach a buffer that I/O has used. Then it stays with the collector.
        if (buffer.detached) owner.dispose();
      },
    };
  });
}
