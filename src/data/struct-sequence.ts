/** `python.structSequence`: types like `os.stat_result`, made by CPython's own machinery. */

import { allocate, keptString } from "../../ffi/allocate.ts";
import { features } from "../../ffi/compat.ts";
import { c, pythonVersion, variable } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw, check, checkAndHold, pythonError } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";
import {
  arrange,
  describeStruct,
  type Description,
  type Field,
  type StructSequenceOptions,
} from "./struct-fields.ts";
import source from "./struct-sequence.py" with { type: "text" };

const helper = new Helper("struct_sequence", source);

/** The name of a field, if it has one. */
export type NameOf<F> = F extends string ? F
  : F extends { name: infer N extends string } ? N
  : never;

/** The names of the first `V` fields: all if `V` is not given, and none if it is not a literal. */
export type VisibleName<F extends readonly Field[], V, Seen extends unknown[] = []> = [V] extends
  [undefined] ? NameOf<F[number]>
  : Seen["length"] extends V ? never
  : F extends readonly [infer First, ...infer Rest extends readonly Field[]]
    ? NameOf<First> | VisibleName<Rest, V, [...Seen, First]>
  : never;

/** A struct sequence type, with `Name` its fields and `Required` those in the tuple. */
export interface StructSequence<Name extends string, Required extends string> {
  /** The real Python type. */
  readonly type: PyObject;
  /** An instance from named values. Hidden fields default to `None`. */
  create(
    record:
      & { [N in Name]?: unknown }
      & (string extends Required ? unknown : Record<Required, unknown>),
  ): PyObject & Record<Name, PyObject[string]>;
  /** An instance from the first values in order, and any others by name. */
  create(
    values: readonly unknown[],
    record?: { [N in Name]?: unknown },
  ): PyObject & Record<Name, PyObject[string]>;
}

/** A type points into its description for life, so none is freed. Equal ones share the memory. */
const descriptions = new Map<string, Pointer>();

function writeDescription({ name, doc, names, docs, visible }: Description): Pointer {
  const count = 4 + 2 * (names.length + 1);
  const words = new Words(count, allocate(8 * count));
  // CPython warns of a name that has no module.
  words.setPointer(0, keptString(name.includes(".") ? name : `__main__.${name}`));
  words.setPointer(1, keptString(doc));
  words.setPointer(2, words.address(4));
  words.setSize(3, visible);
  names.forEach((field, index) => {
    const text = field === null ? variable("PyStructSequence_UnnamedField") : keptString(field);
    words.setPointer(4 + 2 * index, text);
    if (docs[index] !== undefined) words.setPointer(5 + 2 * index, keptString(docs[index]));
  });
  return words.address();
}

function lendType(description: Description): Borrowed {
  const { name, names, visible } = description;
  if (names.includes(null) && !features.unnamedFields()) {
    throw pythonError("TypeError", `unnamed fields need Python 3.11, not ${pythonVersion()}`);
  }
  const key = JSON.stringify(description);
  if (!descriptions.has(key)) descriptions.set(key, writeDescription(description));
  const type = checkAndHold(c.PyStructSequence_NewType(descriptions.get(key)!));
  callHelperRaw(helper, "finish", type, lend(name), lend(names.slice(0, visible)));
  return type;
}

function fill(type: Borrowed, values: unknown[]): PyObject {
  // Converted first, so that no code can meet the instance while it has empty fields.
  const items = lend(values);
  const instance = check(c.PyStructSequence_New(type));
  values.forEach((_, index) => {
    const item = c.PyList_GetItem(items, wide(index)) as Borrowed;
    c.PyStructSequence_SetItem(instance, wide(index), newRef(item));
  });
  // PyStructSequence_New leaves this out, and a cycle through the instance would never be freed.
  if (!c.PyObject_GC_IsTracked(instance)) c.PyObject_GC_Track(instance);
  return wrap(instance);
}

/** A real struct sequence type, and a way to fill its instances. */
export function structSequence<
  const F extends readonly Field[],
  const V extends number | undefined = undefined,
>(
  options: StructSequenceOptions<F> & { visible?: V },
): StructSequence<NameOf<F[number]>, VisibleName<F, V>> {
  return withGil(() => {
    const description = describeStruct(options);
    const type = wrap(newRef(lendType(description)));
    const create = (first: unknown, second?: unknown) =>
      withGil(() => fill(lend(type), arrange(description, first, second)));
    return { type, create } as StructSequence<NameOf<F[number]>, VisibleName<F, V>>;
  });
}
