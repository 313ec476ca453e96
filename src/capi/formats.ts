/** Reads the format strings that say which further arguments go into a variadic function. */

import { features } from "../../ffi/compat.ts";
import { encodeWideString } from "../../ffi/strings.ts";
import { abi } from "../../ffi/system/abi.ts";
import type { Slot } from "../../ffi/variadic.ts";
import { type Arguments, LONG_BITS } from "./values.ts";

/** The C type of each integer unit of `Py_BuildValue` and `PyArg_Parse`. */
export const INTEGER_UNITS: Record<string, [bits: number, signed: boolean]> = {
  B: [8, false],
  h: [16, true],
  H: [16, false],
  i: [32, true],
  I: [32, false],
  l: [LONG_BITS, true],
  k: [LONG_BITS, false],
  L: [64, true],
  K: [64, false],
  n: [64, true],
};

const LAST_CHARACTER = 0x10ffff;

export function badFormat(args: Arguments, format: string, reason: string): TypeError {
  return new TypeError(`${args.name} cannot use the format ${JSON.stringify(format)}: ${reason}.`);
}

/** Some of CPython's parsers end the process over this. */
export function checkBrackets(args: Arguments, format: string, units: readonly string[]): void {
  const open: string[] = [];
  for (const unit of units) {
    if ("([{".includes(unit)) open.push(")]}"["([{".indexOf(unit)]!);
    else if (")]}".includes(unit) && open.pop() !== unit) open.unshift("unmatched");
    if (open.length > 25) throw badFormat(args, format, "it nests too deeply");
  }
  if (open.length > 0) throw badFormat(args, format, "its brackets do not match");
}

function wideSlots(args: Arguments, sized: boolean): Slot[] {
  const text = args.string(true);
  const encoded = text === null ? undefined : encodeWideString(text);
  if (sized && text !== null) {
    args.limitNext(abi.wideCharBytes === 2 ? text.length : [...text].length);
  }
  return [encoded ? args.addressOf(encoded) : 0n];
}

function buildSlots(args: Arguments, unit: string): Slot[] | undefined {
  if (/^[()[\]{} \t:,]$/.test(unit)) return [];
  if (/^[szyUu]#?$/.test(unit)) {
    const sized = unit.length === 2;
    const text = unit[0] === "u" ? wideSlots(args, sized) : [args.bytes(true, sized)];
    return sized ? [...text, args.integer(64, true)] : text;
  }
  if (unit === "O&") return [args.address(false), args.rawAddress(true)];
  if ("OSN".includes(unit)) return [args.address(true)];
  if (unit === "d" || unit === "f") return [args.double()];
  if (unit === "c" || unit === "C") return [args.character(unit === "c" ? 0xff : LAST_CHARACTER)];
  if (unit === "b" || (unit === "p" && features.buildsBooleans())) return [args.integer(32, true)];
  if (unit !== "D") return INTEGER_UNITS[unit] && [args.integer(...INTEGER_UNITS[unit])];
  const parts = args.take();
  if (!Array.isArray(parts) || parts.length !== 2 || parts.some((n) => typeof n !== "number")) {
    throw args.refuse("[real, imaginary]");
  }
  return [args.addressOf(new Uint8Array(Float64Array.from(parts).buffer))];
}

/** Takes the arguments of a `Py_BuildValue` format. */
export function takeBuildArguments(args: Arguments, format: string): Slot[] {
  const units = format.match(/[^][#&]?/g) ?? [];
  checkBrackets(args, format, units);
  return units.flatMap((unit) => {
    const slots = buildSlots(args, unit);
    if (!slots) throw badFormat(args, format, `"${unit}" is no unit`);
    return slots;
  });
}

const CONVERSION = /%[-+ #0]*(\*|\d*)(?:\.(\*|\d*))?(hh|h|ll|l|z|j|t)?([^]?)/g;

/** `PyErr_Format` has conversions for objects, and none for floating point. */
export type Dialect = "C" | "Python";

function printSlots(args: Arguments, code: string, size: string, dialect: Dialect) {
  const bits = size === "l" ? LONG_BITS : /^(ll|z|j|t)$/.test(size) ? 64 : 32;
  if (/[diuxXo]/.test(code)) return [args.integer(bits, code === "d" || code === "i")];
  if (size !== "" && !(size === "l" && /[efg]/i.test(code))) return undefined;
  if (code === "%") return [];
  if (code === "c") return [args.character(dialect === "C" ? 0xff : LAST_CHARACTER)];
  if (code === "s") return [args.bytes(false, false)];
  if (code === "p") return [args.rawAddress(true)];
  if (dialect === "C") return /[aefg]/i.test(code) ? [args.double()] : undefined;
  if (code !== "V") return /[AUSRTN]/.test(code) ? [args.address(false)] : undefined;
  const object = args.address(true);
  return [object, args.bytes(object !== 0n, false)];
}

/** Takes the arguments of a format like `printf`'s. */
export function takePrintArguments(args: Arguments, format: string, dialect: Dialect): Slot[] {
  return [...format.matchAll(CONVERSION)].flatMap(([whole, width, precision, size = "", code]) => {
    const stars = [width, precision].filter((part) => part === "*");
    const counts = stars.map(() => args.integer(32, true));
    const slots = printSlots(args, code!, size, dialect);
    if (!slots) throw badFormat(args, format, `"${whole}" is no conversion`);
    return [...counts, ...slots];
  });
}
