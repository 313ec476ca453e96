/** Words for an object in an error. These need the GIL, and never throw or leave an exception. */

import { c, exceptionType } from "../../ffi/libpython.ts";
import { hasType, release, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { readText } from "../strings/text.ts";

/** The text of a C result, or the fallback. Reporting one error must never raise another. */
export function textOr(fallback: string, result: Owned | Null): string {
  try {
    const text = result ? readText(result) : undefined;
    if (text === undefined) c.PyErr_Clear();
    return text ?? fallback;
  } catch {
    // Too long for a JavaScript string.
    return fallback;
  } finally {
    release(result);
  }
}

let nameKey: Owned | Null = NULL;

export function typeName(object: Borrowed): string {
  nameKey ||= c.PyUnicode_InternFromString("__name__");
  const type = typeOf(object);
  const name = textOr("", nameKey && c.PyObject_GetAttr(type, nameKey));
  // This is slower, and needs no memory of Python's.
  return name ||
    (hasType(object, exceptionType("BaseException"))
      ? c.PyExceptionClass_Name(type).replace(/.*\./, "")
      : "<unknown>");
}

/** The class's name and the text of an exception. */
export function describeException(exception: Borrowed): [type: string, text: string] {
  const type = typeName(exception);
  const text = textOr("<exception str() failed>", c.PyObject_Str(exception));
  return [type, type === "ModuleNotFoundError" ? `${text} ${whereSearched()}` : text];
}

/** A missing module is most often in another environment than the one in use. */
function whereSearched(): string {
  const sys = c.PyImport_AddModule("sys");
  const prefix = textOr("<unknown>", sys && c.PyObject_GetAttrString(sys, "prefix"));
  return `(searched the Python environment at ${prefix})`;
}
