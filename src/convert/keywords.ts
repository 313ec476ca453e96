import { shared } from "../../ffi/copies.ts";
import { withGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import { describe, isPlainObject } from "../reference/shapes.ts";
import { type Dynamic, EQUALITY, isPyObject, type PyObject, SPREAD } from "../reference/wrapper.ts";
import { typeName } from "../errors/describe.ts";
import { isMapping } from "./protocols.ts";

export type KeywordSource = Readonly<Record<string, unknown>> | PyObject;

/**
 * Keyword arguments, made by `kw`.
 * @internal
 */
export class Keywords<T = object> {
  /** Only a type, by which generated declarations check the values. */
  declare readonly "~keywords": T;
  /** Only a type, by which they refuse unknown names. */
  declare readonly "~names": 0 extends 1 & T ? never : keyof T;
  readonly #sources: readonly KeywordSource[];

  /** Use `kw`. */
  constructor(sources: readonly KeywordSource[]) {
    this.#sources = sources;
  }

  /** What `kw` was given, if `candidate` came from it. No Proxy can observe this test. */
  static sourcesOf(candidate: unknown): readonly KeywordSource[] | undefined {
    const isKeywords = typeof candidate === "object" && candidate !== null && #sources in candidate;
    return isKeywords ? candidate.#sources : undefined;
  }
}

const FirstKeywords = shared("Keywords", () => Keywords);

export const keywordsIn: typeof Keywords.sourcesOf = FirstKeywords.sourcesOf;

/**
 * The keywords of several sources together. Those of a Python mapping are known only to Python.
 * @internal
 */
export type Merged<Sources> = Sources extends readonly [...infer Earlier, infer Last]
  ? 0 extends 1 & (Last | Merged<Earlier>) ? Dynamic
  : Last extends Disposable ? Dynamic
  : Earlier extends [] ? Last
  : Omit<Merged<Earlier>, keyof Last> & Last
  : Sources extends readonly [] ? Record<never, never>
  : Dynamic;

function checkSource(source: unknown): void {
  const found = isPyObject(source)
    ? withGil(() => {
      const object = refOf(source)!.borrow();
      return isMapping(object) ? "" : `a Python ${typeName(object)}`;
    })
    : isPlainObject(source)
    ? ""
    : describe(source);
  if (found) throw new TypeError(`kw() takes plain objects and Python mappings, not ${found}.`);
  if (!isPyObject(source) && EQUALITY in (source as object)) throw new TypeError(`${SPREAD}.`);
}

/** Marks an object as keyword arguments: `f(1, kw({ b: 2 }))` is `f(1, b=2)`. */
export function kw<const T extends object>(values: T): Keywords<Merged<[T]>>;
/**
 * Keyword arguments from plain objects and Python mappings. A later source wins.
 *
 * @example
 * ```ts
 * model.generate(kw(inputs, { max_new_tokens: 20 }));
 * ```
 */
export function kw<const Sources extends readonly object[]>(
  ...sources: Sources
): Keywords<Merged<Sources>>;
export function kw(...sources: object[]): Keywords {
  // `objects.map(kw)` passes an index and the array too.
  if (typeof sources[1] === "number" && Array.isArray(sources[2])) sources.length = 1;
  for (const source of sources) checkSource(source);
  return new FirstKeywords(sources as KeywordSource[]);
}
