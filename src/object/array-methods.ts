/** The Array methods that change nothing, on a Python sequence. */

import { containerOf, isListOrTuple } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { withGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import { scope } from "../reference/scope.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { op } from "./operators.ts";

type Method = (...args: Dynamic[]) => unknown;

/** JavaScript's own code serves for these, since it asks only for a length and indexes. */
// deno-fmt-ignore
const GENERIC = new Set([
  "at", "entries", "every", "filter", "find", "findIndex", "findLast", "findLastIndex", "forEach",
  "join", "keys", "map", "reduce", "reduceRight", "slice", "some", "toReversed", "toSorted",
  "toSpliced", "values", "with",
]);

interface Items {
  length(): number;
  at(index: number): unknown;
}

/** On an exact list or tuple, properties can mean nothing else, and are several times as fast. */
function itemsOf(sequence: PyObject): Items {
  const container = withGil(() => containerOf(refOf(sequence)!));
  return container === "other"
    ? { length: () => op.len(sequence), at: (index) => op.getItem(sequence, index) }
    : { length: () => sequence.length, at: (index) => itemOrError(sequence, index) };
}

function itemOrError(sequence: PyObject, index: number): unknown {
  const item = sequence[index];
  return item === undefined ? op.getItem(sequence, index) : item;
}

/** Reads each item only when it is asked for, so that `range(10 ** 12).at(-1)` is cheap. */
function arrayLike(sequence: PyObject): unknown[] {
  const items = itemsOf(sequence);
  const isIndex = (key: string | symbol) => typeof key === "string" && /^\d+$/.test(key);
  return new Proxy({}, {
    has: (_, key) => isIndex(key) && Number(key) < items.length(),
    set: (_, key, value) => Reflect.set(sequence, key, value),
    get(_, key) {
      if (key === "length") return items.length();
      return isIndex(key) ? items.at(Number(key)) : Reflect.get(sequence, key);
    },
  }) as unknown[];
}

/** A list or a tuple counts as an Array wherever JavaScript would spread one. */
function spreadable(value: unknown, depth = 1): unknown {
  const isList = isPyObject(value) &&
    withGil(() => isListOrTuple(lend(value)));
  if (depth < 1 || !(isList || Array.isArray(value))) return value;
  return Array.from(value as Iterable<unknown>, (item) => spreadable(item, depth - 1));
}

/** Each read of an object is a new reference, which `===` would never match. */
function isMatch(item: unknown, wanted: unknown): boolean {
  const isOneBig = (typeof item === "bigint") !== (typeof wanted === "bigint");
  if (!isPyObject(item) && !isPyObject(wanted) && !isOneBig) return item === wanted;
  return op.contains([item], wanted);
}

function search(sequence: PyObject, wanted: unknown, from: number, step: 1 | -1): number {
  const items = itemsOf(sequence);
  const length = items.length();
  const start = Math.trunc(from) < 0 ? Math.trunc(from) + length : Math.trunc(from) || 0;
  let index = step > 0 ? Math.max(start, 0) : Math.min(start, length - 1);
  for (; index >= 0 && index < length; index += step) {
    if (scope(() => isMatch(items.at(index), wanted))) return index;
  }
  return -1;
}

const ADAPTED: Record<string, (sequence: PyObject, ...args: Dynamic[]) => unknown> = {
  indexOf: (sequence, wanted, from = 0) => search(sequence, wanted, from, 1),
  lastIndexOf: (sequence, wanted, from = -1) => search(sequence, wanted, from, -1),
  includes: (sequence, wanted, from = 0) =>
    Number.isNaN(wanted)
      ? [...sequence].includes(wanted, from)
      : search(sequence, wanted, from, 1) !== -1,
  concat: (sequence, ...others) => [...sequence].concat(...others.map((one) => spreadable(one))),
  flat: (sequence, depth = 1) => Array.from(sequence, (one) => spreadable(one, depth)).flat(depth),
  flatMap: (sequence, ...args) => ADAPTED.flat!(arrayMethod(sequence, "map")(...args) as PyObject),
};

export function isArrayMethod(name: string): boolean {
  return GENERIC.has(name) || Object.hasOwn(ADAPTED, name);
}

export function arrayMethod(sequence: PyObject, name: string): Method {
  if (!GENERIC.has(name)) return (...args) => ADAPTED[name]!(sequence, ...args);
  const method = Array.prototype[name as keyof unknown[]] as Method;
  return (...args) => method.apply(arrayLike(sequence), args);
}
