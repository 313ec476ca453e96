/** Calls by declaration: arguments in, and results and out-parameters back. */

import type { ArgumentType, Declaration, ResultType } from "../../ffi/declaration.ts";
import { c } from "../../ffi/libpython.ts";
import { bytesAt, type Words } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { encodeString, readString } from "../../ffi/strings.ts";
import { bytesIn } from "../convert/bytes.ts";
import { system } from "../../ffi/system/mod.ts";
import { takeFile } from "./files.ts";
import { type Arguments, integerResult, LONG_BITS, pointerResult } from "./values.ts";

const sizeIn = (word: Words) => new BigInt64Array(word.buffer);

/** The arguments of a declaration in C's form, and the means to read its out-parameters. */
export class FixedArguments {
  readonly natives: unknown[];
  readonly #outs: [type: ArgumentType, word: Words][] = [];
  #descriptor = -1;
  #closes = false;

  readonly #declaration: Declaration;
  readonly #args: Arguments;

  constructor(declaration: Declaration, args: Arguments) {
    this.#declaration = declaration;
    this.#args = args;
    this.natives = declaration.args.map((type) => this.#take(type));
  }

  #take(type: ArgumentType): unknown {
    const args = this.#args;
    const nullable = type.endsWith("?");
    if (type.includes("out ")) return this.#takeOut(type);
    if (type.includes("string")) return args.string(nullable);
    switch (type) {
      case "char":
        return Number(args.character(0xff));
      case "int":
        return Number(args.integer(32, true));
      case "long":
      case "unsigned long": {
        const value = args.integer(LONG_BITS, type === "long");
        return LONG_BITS === 32 ? Number(value) : value;
      }
      case "long long":
      case "ssize_t":
      case "size_t":
        return args.integer(64, type !== "size_t");
      case "double":
        return args.double();
      case "FILE":
        this.#descriptor = Number(args.peek());
        return takeFile(args);
      case "close flag":
        // C sees only a copy of the descriptor, so the caller's is closed here, after the call.
        if (args.integer(32, true)) this.#closes = true;
        return 0;
      default:
        return runtime.toPointer(this.#takeAddress(type, nullable));
    }
  }

  #takeAddress(type: ArgumentType, nullable: boolean): bigint {
    const args = this.#args;
    if (type.startsWith("bytes")) return args.bytes(nullable, true);
    if (type.startsWith("pointer")) return args.rawAddress(nullable);
    if (!["buffer", "objects", "names"].includes(type)) return args.address(nullable);
    const value = args.take();
    if (type === "names") {
      const isNames = Array.isArray(value) && [...value].every((name) => typeof name === "string");
      if (!isNames) throw args.refuse("an array of strings");
      return args.array(value.map((name) => args.addressOf(encodeString(name))));
    }
    if (type === "objects") {
      if (value === null) return 0n;
      if (!Array.isArray(value)) throw args.refuse("an array of pointers");
      return args.array(Array.from(value, (item) => args.address(false, item ?? null)));
    }
    if (!ArrayBuffer.isView(value)) throw args.refuse("a Uint8Array");
    args.limitNext(value.byteLength);
    return args.addressOf(bytesIn(value));
  }

  #takeOut(type: ArgumentType): Pointer {
    const word = this.#args.words(1);
    if (type === "in-out ssize_t") sizeIn(word)[0] = this.#args.integer(64, true);
    else if (type.startsWith("in-")) {
      word.setPointer(0, runtime.toPointer(this.#args.address(type.endsWith("?"))));
    }
    this.#outs.push([type, word]);
    return word.address();
  }

  /** What the caller gets for C's result. */
  answer(result: unknown): unknown {
    if (this.#closes) system.closeDescriptor(this.#descriptor);
    const { returns, error, nullable } = this.#declaration;
    const value = resultValue(returns, result);
    if (this.#outs.length === 0) return value;
    if (returns !== "void" && (value === error || (nullable && !value))) return null;
    const outs = this.#outs.map(([type, word], index) => {
      if (type === "out int") return word.int(0);
      if (type.endsWith("ssize_t")) return integerResult(sizeIn(word)[0]);
      if (type !== "out bytes") return pointerResult(word.pointer(0));
      return bytesAt(word.pointer(0) as Pointer, this.#outs[index + 1]![1].size(0));
    });
    return returns === "void" || returns === "int" ? outs : [value, ...outs];
  }
}

function resultValue(type: ResultType, result: unknown): unknown {
  switch (type) {
    case "void":
      return undefined;
    case "new":
    case "borrowed":
    case "pointer":
      return pointerResult(result);
    case "new string": {
      const text = result ? readString(result as Pointer) : null;
      c.PyMem_Free(result as Pointer);
      return text;
    }
    case "string":
    case "wide string":
    case "double":
      return result;
    default:
      return integerResult(result);
  }
}
