import { shared } from "../../ffi/copies.ts";
import { isPlainObject } from "../reference/shapes.ts";
import { EQUALITY, isPyObject, SPREAD } from "../reference/wrapper.ts";

/**
 * Keyword arguments, made by `kw`.
 * @internal
 */
export class Keywords<T = object> {
  /** Only a type, by which generated declarations check the values. */
  declare readonly "~keywords": T;
  /** Only a type, by which they refuse unknown names. */
  declare readonly "~names": keyof T;
  readonly #values: Readonly<Record<string, unknown>>;

  /** Use `kw`. */
  constructor(values: Readonly<Record<string, unknown>>) {
    this.#values = values;
  }

  /** The values, if `candidate` came from `kw`. No Proxy can observe this test. */
  static valuesOf(candidate: unknown): Readonly<Record<string, unknown>> | undefined {
    const isKeywords = typeof candidate === "object" && candidate !== null && #values in candidate;
    return isKeywords ? candidate.#values : undefined;
  }
}

const FirstKeywords = shared("Keywords", () => Keywords);

export const keywordsIn: typeof Keywords.valuesOf = FirstKeywords.valuesOf;

/** Marks an object as keyword arguments: `f(1, kw({ b: 2 }))` is `f(1, b=2)`. */
export function kw<const T extends object>(values: T): Keywords<T> {
  if (isPyObject(values) || !isPlainObject(values)) {
    throw new TypeError("kw() takes a plain object. For a Python dict, use py`${f}(**${dict})`.");
  }
  if (EQUALITY in values) throw new TypeError(`${SPREAD}.`);
  return new FirstKeywords(values);
}
