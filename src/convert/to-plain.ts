/** `toPlain`, and the data that `JSON.stringify` writes. */

import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { typeName } from "../errors/describe.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import { withGil, withoutGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { isMap, isPlainObject, isSet } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { isArray, lengthOf } from "./js-containers.ts";
import source from "./plain.py" with { type: "text" };
import { supports } from "./protocols.ts";
import { setEntry } from "./records.ts";
import { checkToJSOptions, Reader, type ToJSOptions } from "./to-js.ts";
import { lend } from "./to-python.ts";
import { values } from "./values.ts";

export const plainHelper: Helper = new Helper("plain", source, values);

/**
 * What `toPlain` takes.
 * @internal
 */
export type ToPlainOptions = Pick<ToJSOptions, "naive" | "convert">;

function whyNoRule(object: Borrowed): string {
  const type = typeName(object);
  return supports(object, "__next__")
    ? `A ${type} is an iterator, which reading would use up. Pass list() of it`
    : `A ${type} has no plain form. Pick the parts that you need, or pass the option "convert"`;
}

/** Leaves no `PyObject`, not even within a JavaScript container or what `convert` gives. */
class PlainReader extends Reader {
  readonly #containers = new Map<unknown, unknown>();

  protected override simplify(object: Borrowed, naiveIsUtc: Borrowed): Borrowed {
    return callHelperRaw(plainHelper, "simplify", object, naiveIsUtc);
  }

  protected override replacement(object: Borrowed): unknown {
    const { convert } = this.options;
    const wrapper = convert && wrap(newRef(object));
    const replacement = convert && withoutGil(() => convert(wrapper!));
    const isItself = isPyObject(replacement) && lend(replacement) === object;
    if (replacement === undefined || isItself) throw this.path.error(whyNoRule(object));
    if (!isPyObject(replacement)) return this.fromJavaScript(replacement);
    // Counts as a level, so that replacements which never end are stopped.
    return this.#within("convert", replacement);
  }

  #within(step: unknown, value: unknown): unknown {
    this.path.enter();
    this.path.at(step);
    const copy = this.fromJavaScript(value);
    this.path.leave();
    return copy;
  }

  override fromJavaScript(value: unknown): unknown {
    if (isPyObject(value)) return this.read(lend(value));
    if (typeof value !== "object" || value === null) return value;
    return this.#containers.get(value) ?? this.#copyContainer(value);
  }

  #copyContainer(value: object): unknown {
    const start = <T>(copy: T) => (this.#containers.set(value, copy), copy);
    if (isArray(value, this.path)) {
      const array = start<unknown[]>([]);
      const length = lengthOf(value, this.path);
      for (let index = 0; index < length; index++) array.push(this.#within(index, value[index]));
      return array;
    }
    if (isPlainObject(value)) {
      const record = start<Record<string, unknown>>({});
      for (const name of Object.keys(value)) {
        setEntry(record, name, this.#within(name, value[name]));
      }
      return record;
    }
    if (!(isMap(value) || isSet(value))) return value;
    const copy = start(isMap(value) ? new Map() : new Set());
    for (const [original, item] of [...value.entries()]) {
      const key = this.#within(original, original);
      if (copy.has(key)) throw this.merged();
      if (copy instanceof Map) copy.set(key, this.#within(key, item));
      else copy.add(key);
    }
    return copy;
  }
}

/** Makes a value of a module that `dlpython types` has typed plain. */
export function toPlain<T = Dynamic>(
  value: { readonly "~plain": T } | (T & (boolean | number)),
  options?: ToPlainOptions,
): T;
/**
 * Copies a value as JavaScript data alone: tables become Arrays of rows, models plain objects, and
 * decimals and dates text. What has no such form throws `ConversionError` with its path.
 *
 * @example
 * ```ts
 * Response.json(toPlain(frame)); // [{ city: "Oslo", total: 120 }, ...]
 * ```
 */
export function toPlain<T = Dynamic>(value: unknown, options?: ToPlainOptions): T;
export function toPlain<T>(value: unknown, options: ToPlainOptions = {}): T {
  refuseUnknownOptions(options, ["naive", "convert"]);
  checkToJSOptions(options);
  if (Object(value) !== value) return value as T;
  return withGil(() => new PlainReader(options).fromJavaScript(value)) as T;
}

/** Collections, models and tables as data, and `str` of whatever else `toJS` has no rule for. */
class JsonReader extends Reader {
  protected override simplify(object: Borrowed, naiveIsUtc: Borrowed): Borrowed {
    return callHelperRaw(plainHelper, "simplify_for_json", object, naiveIsUtc);
  }
}

export function toJsonData(value: unknown, text: (value: PyObject) => string): unknown {
  return withGil(() => new JsonReader({ convert: text }).read(lend(value)));
}
