/** JavaScript functions as Python callables. */

import type { Borrowed } from "../../ffi/pointer.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import type { Identities } from "../reference/exports.ts";
import { hostHelper, lendProxy } from "./host.ts";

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

const identities: Identities = new Map();

export function nameOf(fn: AnyFunction): string {
  return typeof fn.name === "string" && fn.name ? fn.name : "anonymous";
}

export function lendFunction(callable: AnyFunction | Method): Borrowed {
  const { fn, receiver } = callable instanceof Method
    ? callable
    : { fn: callable, receiver: undefined };
  return lendProxy({
    value: fn,
    receiver,
    identities,
    identity: callable,
    make: (host, key) => callHelperRaw(hostHelper, "make_function", host, key, lend(nameOf(fn))),
  });
}

const CONVERTERS: readonly unknown[] = [String, Number, Boolean, BigInt, Symbol];
const constructors = new WeakMap<AnyFunction, boolean>();

/** Python has no `new`, so calling a class constructs it. Only a class's prototype is read-only. */
export function callOrConstruct(fn: AnyFunction, receiver: unknown, args: unknown[]): unknown {
  let isClass = constructors.get(fn);
  if (isClass === undefined) {
    isClass = Object.getOwnPropertyDescriptor(fn, "prototype")?.writable === false &&
      !CONVERTERS.includes(fn);
    constructors.set(fn, isClass);
  }
  return isClass ? Reflect.construct(fn, args) : Reflect.apply(fn, receiver, args);
}
