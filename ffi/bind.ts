/** Turns declarations into callable functions. */

import type { ArgumentType, Bindings, Declaration, ResultType, Table } from "./declaration.ts";
import type { Null, Pointer } from "./pointer.ts";
import type { NativeFunction, NativeSignature, NativeType } from "./runtime/interface.ts";
import { runtime } from "./runtime/mod.ts";
import { encodeString, encodeWideString, readString, readWideString } from "./strings.ts";
import { abi } from "./system/abi.ts";

/** Every type that is not listed is a pointer. */
const NATIVE_TYPES: Partial<Record<ArgumentType | ResultType, NativeType>> = {
  "void": "void",
  "char": "i8",
  "int": "i32",
  "close flag": "i32",
  "long": `i${abi.longBits}`,
  "unsigned long": `u${abi.longBits}`,
  "long long": "i64",
  "ssize_t": "i64",
  "size_t": "u64",
  "double": "f64",
};

function nativeType(type: ArgumentType | ResultType): NativeType {
  return NATIVE_TYPES[type] ?? "pointer";
}

/** Kept strings outlive a Worker only if C owns them, so whoever binds one supplies the copying. */
export type Keep = (bytes: Uint8Array) => Uint8Array;

function encoderFor(type: ArgumentType, keep?: Keep): ((text: string) => Uint8Array) | undefined {
  if (!type.includes("string")) return undefined;
  const encode = type.includes("wide") ? encodeWideString : encodeString;
  return type.startsWith("kept") ? (text) => keep!(encode(text)) : encode;
}

function nativeSignature({ args, returns }: Declaration): NativeSignature {
  return {
    args: args.map((type) => type.includes("string") ? "buffer" : nativeType(type)),
    returns: nativeType(returns),
  };
}

/** Binds one function. One that takes and gives no strings is the runtime's own, unwrapped. */
export function bindFunction(
  library: string,
  name: string,
  declaration: Declaration,
  address?: Pointer,
  keep?: Keep,
): NativeFunction {
  const native = runtime.bind(library, name, nativeSignature(declaration), address);
  const encoders = declaration.args.map((type) => encoderFor(type, keep));
  const { returns } = declaration;
  const read = returns === "string" ? readString : returns === "wide string" && readWideString;
  if (!read && !encoders.some(Boolean)) return native;
  return (...args) => {
    const result = native(...args.map((arg, index) => {
      const encode = encoders[index];
      return encode && arg !== null ? encode(arg as string) : arg;
    })) as Pointer | Null;
    if (!read) return result;
    return result ? read(result) : null;
  };
}

/**
 * An object that binds each function of a table when it is first read, as binding takes up to
 * 0.3 ms. From then on the function is a constant of its prototype, which both JITs call directly.
 * As an own property, each would change the object's shape, and slow all the code that had seen it.
 */
export function bindLazily<T extends Table>(
  table: T,
  bind: (name: string, declaration: Declaration) => NativeFunction,
): Bindings<T> {
  const binder = new Proxy({}, {
    get(_, name) {
      if (typeof name !== "string" || !Object.hasOwn(table, name)) return undefined;
      const value = bind(name, table[name]!);
      Object.defineProperty(bound, name, { value });
      return value;
    },
  });
  const bound: object = Object.create(binder);
  return Object.create(bound);
}
