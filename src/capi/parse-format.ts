/** Reads the format strings of `PyArg_Parse*`, which say what comes out. */

import { c } from "../../ffi/libpython.ts";
import { bytesAt, toBigInt, type Words } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { decodeUtf8, readBytes } from "../../ffi/strings.ts";
import { PY_BUFFER_WORDS } from "../data/layout.ts";
import { badFormat, checkBrackets, INTEGER_UNITS } from "./formats.ts";
import { type Arguments, integerResult, pointerResult } from "./values.ts";

interface Unit {
  /** What C is handed for this unit. */
  readonly addresses: bigint[];
  /** Gives the value after a successful parse, and frees what C allocated for it. */
  read?(): unknown;
}

export interface Output extends Unit {
  /** Which of the Python function's parameters it belongs to. */
  readonly parameter: number;
}

const addressOf = (words: Words, index = 0) => toBigInt(words.address(index));

/** The C types that differ from those of `Py_BuildValue`. */
const NARROW: typeof INTEGER_UNITS = { b: [8, false], c: [8, false], C: [32, true], p: [32, true] };

function numberUnit(unit: string, out: Words): Unit["read"] {
  const data = new DataView(out.buffer);
  if (unit === "f") return () => data.getFloat32(0, true);
  if (unit === "d") return () => data.getFloat64(0, true);
  if (unit === "D") return () => [...new Float64Array(out.buffer)];
  const type = NARROW[unit] ?? INTEGER_UNITS[unit];
  if (!type) return undefined;
  const [bits, signed] = type;
  return () =>
    integerResult(BigInt[signed ? "asIntN" : "asUintN"](bits, data.getBigInt64(0, true)));
}

function bufferUnit(args: Arguments, unit: string): Unit {
  const buffer = args.words(PY_BUFFER_WORDS);
  return {
    addresses: [addressOf(buffer)],
    read() {
      const start = buffer.pointer(0);
      const bytes = start ? bytesAt(start, buffer.size(2)) : null;
      const value = unit === "w*" ? bytes : bytes?.slice() ?? null;
      c.PyBuffer_Release(buffer.address());
      return value;
    },
  };
}

function textUnit(args: Arguments, unit: string, out: Words): Unit {
  const [isEncoded, isSized] = [unit[0] === "e", unit.endsWith("#")];
  const encoding = isEncoded ? [args.bytes(true, false)] : [];
  return {
    addresses: [...encoding, addressOf(out), ...isSized ? [addressOf(out, 1)] : []],
    read() {
      const start = out.pointer(0) as Pointer;
      if (!start) return null;
      const bytes = (isSized ? bytesAt(start, out.size(1)) : readBytes(start)).slice();
      if (isEncoded) c.PyMem_Free(start);
      if (isEncoded || unit[0] === "y") return bytes;
      // "s#" takes bytes too, and those that are not UTF-8 must not be changed.
      const text = decodeUtf8(bytes);
      return new TextEncoder().encode(text).join() === bytes.join() ? text : bytes;
    },
  };
}

function takeUnit(args: Arguments, unit: string): Unit | undefined {
  if (unit === "O&") return { addresses: [args.address(false), args.rawAddress(true)] };
  if (/^[szyw]\*$/.test(unit)) return bufferUnit(args, unit);
  const out = args.words(2);
  if (/^([szy]|e[st])#?$/.test(unit)) return textUnit(args, unit, out);
  const type = unit === "O!" ? [args.address(false)] : [];
  const read = /^(O!?|[SYU])$/.test(unit)
    ? () => pointerResult(out.pointer(0))
    : numberUnit(unit, out);
  return read && { addresses: [...type, addressOf(out)], read };
}

/** Takes the few arguments that go in, such as the type of `O!`, and prepares the rest. */
export function takeOutputs(args: Arguments, format: string): Output[] {
  const units = format.split(/[:;]/)[0]!.match(/e?[^][#*!&]?/g) ?? [];
  checkBrackets(args, format, units);
  const outputs: Output[] = [];
  let [depth, parameter] = [0, 0];
  for (const text of units) {
    if (depth === 0 && (text === "|" || text === "$")) continue;
    if (text === "(" || text === ")") depth += text === "(" ? 1 : -1;
    else {
      const unit = takeUnit(args, text);
      if (!unit) throw badFormat(args, format, `"${text}" is no unit`);
      outputs.push({ ...unit, parameter });
    }
    if (depth === 0) parameter++;
  }
  return outputs;
}
