import { c } from "../../ffi/libpython.ts";
import { itemOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { checkAndHold } from "../errors/python-error.ts";
import { jsString, pythonNumber } from "./scalars.ts";

/**
 * Where each named field of a struct sequence is, given `(n_fields, names)`. Unnamed fields leave
 * gaps that Python does not reveal, so this fills an instance with its own positions and asks it.
 */
export function fieldPositions(type: Borrowed, description: Borrowed): Map<string, number> {
  const probe = checkAndHold(c.PyStructSequence_New(type));
  const count = c.PyLong_AsDouble(itemOf(description, 0));
  for (let position = 0; position < count; position++) {
    c.PyStructSequence_SetItem(probe, wide(position), pythonNumber(position));
  }
  const names = itemOf(description, 1);
  return new Map(Array.from({ length: Number(c.PyTuple_Size(names)) }, (_, index) => {
    const name = itemOf(names, index);
    return [jsString(name), c.PyLong_AsDouble(checkAndHold(c.PyObject_GetAttr(probe, name)))];
  }));
}
