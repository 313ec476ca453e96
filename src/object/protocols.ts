/** How a `PyObject` answers JavaScript's own protocols, where Python has no answer. */

import { hold } from "../../ffi/held.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { primitiveOf } from "../convert/checked.ts";
import { isAwaitable, isMutableSequence, isSequence, supports } from "../convert/protocols.ts";
import { toJsonData } from "../convert/to-plain.ts";
import { lend } from "../convert/to-python.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { PythonError, takeError } from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { type Ref, refOf, ReleasedError } from "../reference/ref.ts";
import { scope } from "../reference/scope.ts";
import {
  isDate,
  isInstance,
  isMap,
  isPlainObject,
  isSet,
  isUint8Array,
} from "../reference/shapes.ts";
import { EQUALITY, isPyObject, type PyObject, type Target } from "../reference/wrapper.ts";
import { upcalls } from "../upcalls.ts";
import { arrayMethod, CHANGING_METHODS, isArrayMethod } from "./array-methods.ts";
import { refuseBytesAsBody } from "./guards/bodies.ts";
import { noteText } from "./guards/coerced-keys.ts";
import { DISPLAY, mediaBundle } from "./display.ts";
import { equalityMark } from "./guards/equality.ts";
import { operate, sizeInFrame } from "./frame.ts";
import { PythonIterator } from "./iteration.ts";
import { op } from "./operators.ts";
import { textMethod, toText } from "./text-methods.ts";

type ExactJson = JSON & { rawJSON(text: string): object };

/** JSON would write a Set or a Map as `{}`, and cannot tell a cycle that passes through one. */
function forJson(value: unknown, open: Set<unknown>): unknown {
  if (typeof value === "bigint") return (JSON as ExactJson).rawJSON(String(value));
  // JSON calls `toJSON` only once for each value.
  if (isDate(value)) return value.toJSON();
  const isList = Array.isArray(value) || isSet(value) || isUint8Array(value);
  if (!isList && !isMap(value) && !isPlainObject(value)) return value;
  if (open.has(value)) throw new ConversionError("JSON cannot hold a cycle");
  open.add(value);
  let result: unknown;
  if (isList) result = Array.from(value as Iterable<unknown>, (item) => forJson(item, open));
  else {
    const entries = isMap(value) ? [...value] : Object.entries(value);
    const nameOf = (key: unknown) => isDate(key) ? key.toJSON() : String(key);
    result = Object.fromEntries(entries.map(([key, item]) => [nameOf(key), forJson(item, open)]));
    if (Object.keys(result as object).length !== entries.length) {
      throw new ConversionError("Two keys would merge, as JSON writes them alike");
    }
  }
  open.delete(value);
  return result;
}

function textOf(wrapper: unknown): string {
  const text = op.str(wrapper);
  withGil(() => noteText(refOf(wrapper)!, text));
  return text;
}

const OPERATORS = {
  __or__: "or",
  __and__: "and",
  __mul__: "mul",
  __sub__: "sub",
  __truediv__: "div",
};

/** JavaScript does not say whether it wants this for `Number()` or for an operator. */
function toNumber(wrapper: unknown): number {
  return withGil(() => {
    const object = lend(wrapper);
    const number = operate("float", object);
    if (number) return c.PyFloat_AsDouble(hold(number));
    const error = takeError();
    const names = Object.entries(OPERATORS).filter(([method]) => supports(object, method));
    if (names.length > 0 && error instanceof PythonError) {
      const listed = names.map(([, name]) => `op.${name}`).join(", ");
      error.message +=
        `. JavaScript's operators do not reach Python: use ${listed} and the rest of op.`;
    }
    throw error;
  });
}

function toPrimitive(wrapper: unknown, hint: string): unknown {
  if (hint === "number") return toNumber(wrapper);
  if (hint === "string") return textOf(wrapper);
  // With `+` and `==`, a numpy scalar counts as its number. As a string, 3 + 1 would be "31".
  const primitive = primitiveOf(wrapper);
  if (primitive !== undefined) return primitive;
  if (!withGil(() => supports(lend(wrapper), "__neg__"))) return op.str(wrapper);
  throw new TypeError(
    "JavaScript's + and == cannot do Python's arithmetic. Use op.add, op.eq, Number() or String().",
  );
}

const isExceptionClass = (object: Borrowed) =>
  hasType(object, statics.type) && c.PyType_IsSubtype(object, exceptionType("BaseException")) !== 0;

/** A caught `PythonError` counts as its exception. A test in a `catch` must not throw in turn. */
function isInstanceOf(value: unknown, kind: unknown): boolean {
  if (isPyObject(value)) return op.isInstance(value, kind);
  if (!isInstance(value, PythonError) || isClosed()) return false;
  if (!refOf(value.exception)!.pointer || !refOf(kind)!.pointer) return false;
  return withGil(() => isExceptionClass(lend(kind))) && value.matches(kind as PyObject);
}

export const EXTENDING =
  "A JavaScript class cannot extend a Python class. Use python.class(name, bases, members).";

/**
 * `assert.throws` tries `instanceof` only if a class has a prototype. Where the engine's error would
 * not show our advice, `class extends` is let through, and `new` throws. A class of exceptions may
 * never be constructed, so it is not let through.
 */
const NO_PROTOTYPE = runtime.quotesPrototype ? Symbol(EXTENDING) : Object.freeze({});

/** Gives the value of one of JavaScript's own names. It runs inside `withGil`. */
export type Member = (wrapper: PyObject) => unknown;

export function javaScriptMember(object: Borrowed, name: string): Member | undefined {
  switch (name) {
    case "length":
      return supports(object, "__len__") ? () => sizeInFrame(object) : undefined;
    case "then":
    case "catch":
    case "finally":
      return isAwaitable(object) ? (wrapper) => upcalls.promiseMethod(wrapper, name) : undefined;
    case "constructor":
      return (wrapper) => {
        const ref = refOf(wrapper)!;
        return ref.isProbed ? equalityMark(ref, inspect.call(wrapper as never)).class : undefined;
      };
    case "toString":
      return (wrapper) => (form?: unknown) => toText(wrapper, form);
    case "prototype":
      if (!runtime.quotesPrototype && isExceptionClass(object)) return () => false;
      return hasType(object, statics.type) ? () => NO_PROTOTYPE : undefined;
    case "next":
      if (!supports(object, "__next__")) return undefined;
      return (wrapper) => (sent?: unknown) => PythonIterator.step(refOf(wrapper)!, sent);
    case "push":
    case "shift":
    case "unshift":
    case "splice":
      if (!isMutableSequence(object)) return undefined;
      return (wrapper) => (...args: unknown[]) => CHANGING_METHODS[name]!(wrapper, ...args);
    case "toJSON":
      return (wrapper) => () => scope(() => forJson(toJsonData(wrapper, op.str), new Set()));
    default:
      if (!isArrayMethod(name) || !isSequence(object)) return undefined;
      return (wrapper) => textMethod(object, wrapper, name) ?? arrayMethod(wrapper, name);
  }
}

export function symbolProperty(ref: Ref, wrapper: unknown, key: symbol): unknown {
  switch (key) {
    case Symbol.dispose:
      return () => (ref.close?.(), ref.dispose());
    case Symbol.toPrimitive:
      return function convert(hint: string): unknown {
        if (hint === "string") refuseBytesAsBody(ref, convert);
        return toPrimitive(wrapper, hint);
      };
    case Symbol.hasInstance:
      return (value: unknown) => isInstanceOf(value, wrapper);
    case EQUALITY:
      return equalityMark(ref, inspect.call(wrapper as Target)).symbol;
    case DISPLAY:
      return () => mediaBundle(wrapper);
    case Symbol.toStringTag:
      return "PyObject";
    case Symbol.asyncIterator: {
      const iterable = withGil(() => supports(ref.borrow(), "__aiter__"));
      return iterable ? () => upcalls.iterateAsync(wrapper) : undefined;
    }
    case Symbol.iterator: {
      const iterable = withGil(() =>
        supports(ref.borrow(), "__iter__") || supports(ref.borrow(), "__getitem__")
      );
      ref.isProbed = iterable;
      return iterable ? () => (ref.isProbed = false, new PythonIterator(ref)) : undefined;
    }
    default:
      return undefined;
  }
}

/** What `console.log` shows. It never throws. */
export function inspect(this: Target): string {
  try {
    return op.repr(this);
  } catch (error) {
    if (error instanceof ReleasedError) return "<released Python object>";
    return `<repr() failed: ${(error as Error).message}>`;
  }
}
