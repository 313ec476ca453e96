/** Numbers and strings, which cross by value. All of this needs the GIL. */

import { releaseHeld } from "../../ffi/held.ts";
import { c, exceptionType } from "../../ffi/libpython.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { check, checkAndHold, takeError } from "../errors/python-error.ts";
import { newString, readText } from "../strings/text.ts";

export type Scalar = null | boolean | number | bigint | string;

/** Whether a number becomes an `int`. */
export function isWhole(value: number): boolean {
  return value === (value | 0) ? value !== 0 || 1 / value > 0 : Number.isSafeInteger(value);
}

export function newNumber(value: number): Owned | Null {
  // A double holds every safe integer, and unlike a 64-bit integer it needs no bigint in Deno.
  return isWhole(value) ? c.PyLong_FromDouble(value) : c.PyFloat_FromDouble(value);
}

export function pythonNumber(value: number): Owned {
  return check(newNumber(value));
}

/** Big integers travel in hexadecimal: that takes linear time, and Python limits decimal digits. */
export function pythonBigInt(value: bigint): Owned {
  return check(c.PyLong_FromString(value.toString(16), NULL, 16));
}

export function pythonString(value: string): Owned {
  return check(newString(value));
}

export function jsInteger(integer: Borrowed): number | bigint {
  const value = c.PyLong_AsDouble(integer);
  if (value === -1 && c.PyErr_Occurred()) {
    if (!c.PyErr_ExceptionMatches(exceptionType("OverflowError"))) throw takeError();
    c.PyErr_Clear();
    return jsBigInt(integer);
  }
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : jsBigInt(integer);
}

function jsBigInt(integer: Borrowed): bigint {
  const hex = releaseHeld(() => jsString(checkAndHold(c.PyNumber_ToBase(integer, 16))));
  try {
    return hex.startsWith("-") ? -BigInt(hex.slice(1)) : BigInt(hex);
  } catch (cause) {
    const message = `An int of ${hex.length} hexadecimal digits is too large for JavaScript`;
    throw new ConversionError(message, { cause });
  }
}

export function jsString(string: Borrowed): string {
  let text: string | undefined;
  try {
    text = readText(string);
  } catch (cause) {
    const size = c.PyUnicode_GetLength(string);
    const advice = "Use byRef() to leave it in Python.";
    throw new ConversionError(`A str of ${size} characters is too large. ${advice}`, { cause });
  }
  if (text === undefined) throw takeError();
  return text;
}
