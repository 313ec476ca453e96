/** Making a `PyObject`. Its behaviour is in `object/`, and comes in through `upcalls`. */

import { shared } from "../../ffi/copies.ts";
import { c, statics } from "../../ffi/libpython.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { upcalls } from "../upcalls.ts";
import { track } from "./lifetime.ts";
import { type Origin, REF, Ref, refOf } from "./ref.ts";

/**
 * A value whose type only Python knows.
 * @internal
 */
// deno-lint-ignore no-explicit-any
export type Dynamic = any;

/** A reference to a Python object. Attributes, items, calls and iteration work as in Python. */
export interface PyObject extends Disposable, Iterable<Dynamic>, AsyncIterable<Dynamic> {
  /** Calls the object. */
  (...args: unknown[]): Dynamic;
  /** Calls the object, which is how Python makes an instance. */
  new (...args: unknown[]): Dynamic;
  /** An attribute, an item or a slice. */
  [name: string]: Dynamic;
  /** The item under a key that `at` has made. */
  [key: symbol]: Dynamic;
  /** Python's attribute, not that of JavaScript functions. */
  name: Dynamic;
  /** Python's attribute, not that of JavaScript functions. */
  apply: Dynamic;
  /** Python's attribute, not that of JavaScript functions. */
  call: Dynamic;
  /** Python's attribute, not that of JavaScript functions. */
  bind: Dynamic;
  /** `len(o)`, unless Python has a `length` of its own. */
  length: Dynamic;
}

export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** The one own key of a `PyObject`, by which test frameworks tell two apart. */
export const EQUALITY: unique symbol = shared("equality", () => Symbol("Python")) as never;

/** For a plain object that has got that key, and so was meant to get a dict's. */
export const SPREAD: string =
  "A PyObject has no keys to spread. For keyword arguments, write kw(mapping, { ... }). " +
  "For data, copy it first with toJS() or toPlain()";

export interface Target {
  readonly [REF]: Ref;
  readonly [INSPECT]: (this: Target) => string;
}

/** Printers look at a Proxy's target, without using the traps. */
const ObjectTarget = class PyObject implements Target {
  readonly #ref: Ref;

  constructor(ref: Ref) {
    this.#ref = ref;
  }

  get [REF](): Ref {
    return this.#ref;
  }

  get [INSPECT](): Target[typeof INSPECT] {
    return upcalls.inspect;
  }

  /** `node:assert` turns custom inspection off, but shows this. */
  get [Symbol.toStringTag](): string {
    return this[INSPECT]();
  }
};

function callableTarget(ref: Ref): Target {
  const target = upcalls.callerOf(ref) as unknown as { -readonly [K in keyof Target]: Target[K] };
  target[REF] = ref;
  target[INSPECT] = upcalls.inspect;
  return target;
}

/** Hands a reference to a new `PyObject`. Its `type`, if known, spares some questions. Needs the GIL. */
export function wrap(reference: Owned, byRef = false, origin?: Origin, type?: Borrowed): PyObject {
  const ref = new Ref(reference, byRef);
  const isCallable = type === statics.method || type === statics.builtin ||
    (type !== statics.dict && type !== statics.list && type !== statics.bytes &&
      c.PyCallable_Check(reference) !== 0);
  if (isCallable) ref.origin = origin;
  else if (type === statics.dict) ref.container = "dict";
  else if (type === statics.list) ref.container = "list";
  const target = isCallable ? callableTarget(ref) : new ObjectTarget(ref);
  const wrapper = new Proxy(target, upcalls.traps);
  track(ref);
  return wrapper as unknown as PyObject;
}

/** Whether a value is a reference to a Python object, released or not. */
export function isPyObject(value: unknown): value is PyObject {
  try {
    return refOf(value) !== undefined;
  } catch {
    // Someone else's Proxy is revoked, or refuses unknown keys.
    return false;
  }
}
