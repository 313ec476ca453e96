/** Conversions that check the type first, and so can promise one. */

import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { typeName } from "../errors/describe.ts";
import { clearOrThrow } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { scope } from "../reference/scope.ts";
import { describe, isMap, isPlainObject, isUint8Array } from "../reference/shapes.ts";
import { type Dynamic, isPyObject } from "../reference/wrapper.ts";
import { toJS } from "./to-js.ts";
import { lend } from "./to-python.ts";

const SCALAR_NAMES: Record<string, string> = { string: "str", boolean: "bool", bigint: "int" };

function nameOf(value: unknown): string {
  if (isPyObject(value)) return withGil(() => typeName(lend(value)));
  if (value === null) return "None";
  if (typeof value === "number") return Number.isSafeInteger(value) ? "int" : "float";
  return SCALAR_NAMES[typeof value] ?? describe(value);
}

function mismatch(expected: string, value: unknown): ConversionError {
  return new ConversionError(`Expected ${expected}, got ${nameOf(value)}`);
}

/** The primitive behind a scalar, a subclass of one or a numpy scalar; otherwise `undefined`. */
export function primitiveOf(value: unknown): unknown {
  return scope(() => {
    const shallow = toJS(value, { depth: 0 });
    return Object(shallow) === shallow ? undefined : shallow;
  });
}

function isA(value: unknown, ...types: (keyof typeof statics)[]): boolean {
  if (!isPyObject(value)) return false;
  return withGil(() => types.some((type) => hasType(lend(value), statics[type])));
}

/** By Python's own test, which a whole float fails. */
function isIntegral(value: unknown): boolean {
  return withGil(() => {
    const integer = c.PyNumber_Index(lend(value));
    if (!integer) clearOrThrow("TypeError");
    return Boolean(integer && hold(integer));
  });
}

/** A `str` as a string. */
export function asString(value: unknown): string {
  const text = primitiveOf(value);
  if (typeof text !== "string") throw mismatch("str", value);
  return text;
}

/** An `int` as a number, if it is a safe integer. */
export function asInt(value: unknown): number {
  const integer = primitiveOf(value);
  if (typeof integer === "bigint") {
    if (Number.isSafeInteger(Number(integer))) return Number(integer);
    throw new ConversionError("Expected a safe integer, got an int beyond 2^53");
  }
  const isInt = Number.isSafeInteger(integer) && (!isPyObject(value) || isIntegral(value));
  if (!isInt) throw mismatch("int", value);
  return integer as number;
}

/** A `float`, or an `int` that a number holds exactly. */
export function asFloat(value: unknown): number {
  const number = primitiveOf(value);
  if (typeof number === "number") return number;
  if (typeof number !== "bigint") throw mismatch("float", value);
  const rounded = Number(number);
  if (Number.isFinite(rounded) && BigInt(rounded) === number) return rounded;
  throw new ConversionError("Expected float, got an int that no number holds exactly");
}

/** A `bool` as a boolean. Truthiness is `op.truthy`. */
export function asBoolean(value: unknown): boolean {
  const boolean = primitiveOf(value);
  if (typeof boolean !== "boolean") throw mismatch("bool", value);
  return boolean;
}

/** A copy of `bytes` or a `bytearray`. */
export function asBytes(value: unknown): Uint8Array {
  if (isA(value, "bytes", "bytearray") || isUint8Array(value)) return toJS(value);
  throw mismatch("bytes", value);
}

/** A deep copy of a `list`. */
export function asList<T = Dynamic>(value: unknown): T[] {
  if (isA(value, "list") || Array.isArray(value)) return toJS(value);
  throw mismatch("list", value);
}

/** A deep copy of a `tuple`. */
export function asTuple<T extends unknown[] = Dynamic[]>(value: unknown): T {
  if (isA(value, "tuple")) return toJS(value);
  throw mismatch("tuple", value);
}

/** A deep copy of a `dict`: a plain object if every key is a `str`, else a Map. */
export function asDict<T extends object = Record<string, Dynamic>>(value: unknown): T {
  const isDict = isPyObject(value) ? isA(value, "dict") : isPlainObject(value) || isMap(value);
  if (isDict) return toJS(value);
  throw mismatch("dict", value);
}
