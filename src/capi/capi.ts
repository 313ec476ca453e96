/** The `capi` object, whose members are each bound on first use. */

import { features } from "../../ffi/compat.ts";
import * as constants from "../../ffi/constants.ts";
import type { Declaration } from "../../ffi/declaration.ts";
import { bindPython, c, pythonVersion, symbolAddress, variable } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import type { NativeFunction } from "../../ffi/runtime/interface.ts";
import { finalizing } from "../exit/exit.ts";
import { holdsGil, withGil } from "../gil/gil.ts";
import { scope } from "../reference/scope.ts";
import { importModule } from "../source/modules.ts";
import { FixedArguments } from "./fixed.ts";
import { macros, positionalCount } from "./macros.ts";
import { EXCEPTIONS, functionTable, SINGLETONS, TYPES } from "./names.ts";
import type { Capi } from "./types.ts";
import { Arguments } from "./values.ts";
import { callVariadic } from "./variadic.ts";

function bind(name: string, declaration: Declaration): NativeFunction {
  if (Object.hasOwn(macros, name)) return macros[name as keyof typeof macros] as NativeFunction;
  if (name.endsWith("Inittab") && !features.lateInittab()) {
    throw new Error(
      `${name} would end the process: Python ${pythonVersion()} allows it only before it starts.`,
    );
  }
  const native = bindPython(name, declaration);
  return name.startsWith("Py_Finalize") ? () => finalizing(native) : native;
}

/** A vectorcall reads as many objects as its count and its keyword names say. */
function checkVector(name: string, objects: unknown[], [, , nargsf, names]: unknown[]): void {
  const keywords = names && !name.endsWith("Dict") ? c.PyTuple_Size(names as Borrowed) : 0;
  const wanted = positionalCount(nargsf) + Number(keywords);
  if (wanted !== objects.length || (name.endsWith("Method") && positionalCount(nargsf) === 0)) {
    throw new TypeError(`${name} was told of ${wanted} objects and given ${objects.length}.`);
  }
}

function expose(name: string, declaration: Declaration): NativeFunction {
  let native: NativeFunction | undefined;
  return (...values) => {
    if (!holdsGil()) throw new Error(`capi.${name} can be called only inside withGil().`);
    using args = new Arguments(name, values);
    if (declaration.variadic) return callVariadic(declaration, args);
    native ??= bind(name, declaration);
    const frame = new FixedArguments(declaration, args);
    args.end();
    if (declaration.args[1] === "objects") {
      checkVector(name, (values[1] ?? []) as unknown[], frame.natives);
    }
    return frame.answer(native(...frame.natives));
  };
}

const members: Record<string, unknown> = { ...constants };

/** Reading such a member starts Python. */
function defineLazily(name: string, find: () => unknown): void {
  Object.defineProperty(members, name, {
    configurable: true,
    get() {
      const value = withGil(find);
      Object.defineProperty(members, name, { value });
      return value;
    },
  });
}

for (const [name, declaration] of Object.entries(functionTable)) {
  members[name] = expose(name, declaration);
}
for (const [name, symbol] of Object.entries(SINGLETONS)) {
  defineLazily(name, () => toBigInt(symbolAddress(symbol)));
}
for (const name of TYPES.map((type) => `Py${type}_Type`)) {
  defineLazily(name, () => toBigInt(symbolAddress(name)));
}
for (
  const name of [...EXCEPTIONS.map((type) => `PyExc_${type}`), "PyStructSequence_UnnamedField"]
) {
  defineLazily(name, () => toBigInt(variable(name)));
}
defineLazily("Py_MARSHAL_VERSION", () => scope(() => importModule("marshal").version));

/** CPython's functions, objects and constants under their C names. Functions need `withGil`. */
export const capi: Capi = members as unknown as Capi;
