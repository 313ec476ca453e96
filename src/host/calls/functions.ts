/** JavaScript functions as Python callables. */

import { shared } from "../../../ffi/copies.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { lend } from "../../convert/to-python.ts";
import { callHelperRaw } from "../../errors/python-error.ts";
import type { Export, Identities, Traits } from "../../reference/exports.ts";
import { tagOf } from "../../reference/shapes.ts";
import { hostHelper, lendPositionalEntry, lendProxy } from "../host.ts";
import { functionsHelper } from "../live/helpers.ts";
import { asWebData, takesOnlyData } from "./web-data.ts";

export type AnyFunction = (...args: never[]) => unknown;

/** A function together with the object that it was read from. */
export class Method {
  static readonly #known = new WeakMap<object, WeakMap<AnyFunction, Method>>();

  readonly fn: AnyFunction;
  readonly receiver: object;

  private constructor(fn: AnyFunction, receiver: object) {
    this.fn = fn;
    this.receiver = receiver;
  }

  /** The same pair gives the same Method, so that `o.m == o.m` in Python. */
  static of(fn: AnyFunction, receiver: object): Method {
    const methods = Method.#known.get(receiver) ?? new WeakMap<AnyFunction, Method>();
    const method = methods.get(fn) ?? new Method(fn, receiver);
    Method.#known.set(receiver, methods.set(fn, method));
    return method;
  }
}

const identities: Identities = shared("functions", () => new WeakMap());
const identitiesByRef: Identities = shared("functions by reference", () => new WeakMap());

export function nameOf(fn: AnyFunction): string {
  return typeof fn.name === "string" && fn.name ? fn.name : "anonymous";
}

const CONVERTERS: readonly unknown[] = [String, Number, Boolean, BigInt, Symbol];

/** Only a class's prototype is read-only. */
function isClass(fn: AnyFunction): boolean {
  return Object.getOwnPropertyDescriptor(fn, "prototype")?.writable === false &&
    !CONVERTERS.includes(fn);
}

const USUAL_KEYS: unknown[] = ["length", "name", "prototype", "arguments", "caller"];
const NO_PARAMETERS = /^async\s*(function\b\s*)?[\w$]*\s*\(\s*\)/;

function makeFunction(fn: AnyFunction, host: Borrowed, key: Borrowed): Borrowed {
  const parts = [host, key, lend(nameOf(fn)), lendPositionalEntry(key)];
  const plain = callHelperRaw(hostHelper, "make_function", ...parts);
  const kind = tagOf(fn);
  const hasStatics = isClass(fn) ||
    Object.getOwnPropertyNames(fn).some((name) => !USUAL_KEYS.includes(name));
  if (kind === "Function" && !hasStatics) return plain;
  const takesNothing = kind === "AsyncFunction" &&
    NO_PARAMETERS.test(Function.prototype.toString.call(fn));
  const facts = [kind, hasStatics, takesNothing].map(lend);
  return callHelperRaw(functionsHelper, "adapt", plain, host, key, ...facts);
}

export function lendFunction(callable: AnyFunction | Method, byRef = false): Borrowed {
  const fn = callable instanceof Method ? callable.fn : callable;
  // A class is the same wherever it was read from.
  const isBound = callable instanceof Method && !isClass(fn);
  return lendProxy({
    value: fn,
    receiver: isBound ? callable.receiver : undefined,
    byRef,
    identities: byRef ? identitiesByRef : identities,
    identity: isBound ? callable : fn,
    make: (host, key) => makeFunction(fn, host, key),
  });
}

/** The promises and async generators that Python's own calls have made, and no JavaScript holds. */
export const startedByPython: WeakSet<object> = new WeakSet();

const CHAINING: unknown[] = [
  Promise.prototype.then,
  Promise.prototype.catch,
  Promise.prototype.finally,
];

function traitsOf(fn: AnyFunction): Traits {
  const kind = isClass(fn) ? "class" : CHAINING.includes(fn) ? "chain" : tagOf(fn);
  return { kind, copies: takesOnlyData(fn) };
}

/** Python has no `new`, so calling a class constructs it. */
export function callOrConstruct(entry: Export, args: unknown[]): unknown {
  const fn = entry.value as (...args: unknown[]) => unknown;
  const { kind, copies } = entry.traits ??= traitsOf(fn);
  if (copies) args = args.map((argument) => asWebData(argument));
  if (kind === "class") return Reflect.construct(fn, args);
  // The engine can inline a direct call.
  const isSimple = args.length === 1 && entry.receiver === undefined;
  const result = isSimple ? fn(args[0]) : Reflect.apply(fn, entry.receiver, args);
  if (kind === "Function") return result;
  if (kind.startsWith("Async") || kind === "chain") startedByPython.add(result as object);
  return result;
}
