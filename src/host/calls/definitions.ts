/** `python.function` and `python.class`. */

import { Helper } from "../../helpers/helper.ts";
import { callHelper } from "../../object/call.ts";
import { isPlainObject } from "../../reference/shapes.ts";
import type { Dynamic, PyObject } from "../../reference/wrapper.ts";
import { refuseUnknownOptions } from "../../start/check-options.ts";
import source from "./definitions.py" with { type: "text" };
import { nameOf } from "./functions.ts";
import { functionsHelper } from "../live/helpers.ts";

const helper = new Helper("definitions", source, functionsHelper);

/** A function that Python calls. */
export type Callback = (...args: Dynamic[]) => unknown;

/** What `python.function` takes. */
export interface FunctionOptions {
  /** Its `__name__`. By default, the JavaScript function's name. */
  name?: string;
  /** Its docstring. */
  doc?: string;
  /** Parameters as Python writes them, such as `"x, y=2, *, scale=1.0"`. */
  signature?: string;
}

/** The body of a class. Functions are methods and get `self` first. */
export type Members = Record<string, Callback | object | string | number | bigint | boolean | null>;

export function defineFunction(fn: Callback, options: FunctionOptions = {}): PyObject {
  if (typeof fn !== "function") throw new TypeError("python.function() takes a function.");
  refuseUnknownOptions(options, ["name", "doc", "signature"]);
  for (const [key, value] of Object.entries(options)) {
    if (value !== undefined && typeof value !== "string") {
      throw new TypeError(`The option "${key}" must be a string.`);
    }
  }
  const { name = nameOf(fn), doc, signature } = options;
  return callHelper(helper, "define_function", fn, name, doc, signature);
}

export function defineClass(name: string, bases: readonly unknown[], members: Members): PyObject {
  if (typeof name !== "string" || !Array.isArray(bases) || !isPlainObject(members)) {
    throw new TypeError("python.class() takes a name, an array of bases and an object of members.");
  }
  const values = new Map<string, unknown>();
  const accessors = new Map<string, unknown[]>();
  for (const key of Object.keys(members)) {
    const { value, get, set } = Object.getOwnPropertyDescriptor(members, key)!;
    if (!get && !set) values.set(key, value);
    // JavaScript fixes an accessor's parameters, so there `self` is `this`.
    else accessors.set(key, [get, set].map((fn) => fn && Function.prototype.call.bind(fn)));
  }
  return callHelper(helper, "define_class", name, bases, values, accessors);
}
