/** Array methods on a Python sequence. */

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

const arrayLikes = new WeakSet<object>();

/** Whether a value is what these methods pass to their callbacks as the array. */
export const isArrayLike = (value: unknown): boolean => arrayLikes.has(value as object);

/** Reads each item only when it is asked for, so that `range(10 ** 12).at(-1)` is cheap. */
function arrayLike(sequence: PyObject): unknown[] {
  const items = itemsOf(sequence);
  const isIndex = (key: string | symbol) => typeof key === "string" && /^\d+$/.test(key);
  const array = new Proxy({}, {
    has: (_, key) => isIndex(key) && Number(key) < items.length(),
    set: (_, key, value) => Reflect.set(sequence, key, value),
    get(_, key) {
      if (key === "length") return items.length();
      return isIndex(key) ? items.at(Number(key)) : Reflect.get(sequence, key);
    },
  });
  arrayLikes.add(array);
  return array as unknown[];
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

const callMethod = (sequence: PyObject, name: string, ...args: unknown[]) =>
  void scope(() => op.getAttr(sequence, name)(...args));

/** Inserts first, so that nothing is lost if the sequence refuses an item. */
function splice(sequence: PyObject, ...args: Dynamic[]): unknown[] {
  const [length, items] = [op.len(sequence), args.slice(2)];
  const from = Math.trunc(args[0]) || 0;
  const start = from < 0 ? Math.max(length + from, 0) : Math.min(from, length);
  const wanted = args.length === 1 ? length : Math.trunc(args[1]) || 0;
  const count = Math.max(0, Math.min(wanted, length - start));
  const removed = Array.from({ length: count }, (_, at) => op.getItem(sequence, start + at));
  if (withGil(() => isListOrTuple(lend(sequence)))) {
    Reflect.set(sequence, `${start}:${start + count}`, items);
    return removed;
  }
  const remove = (from: number, amount: number) => {
    for (let at = from + amount - 1; at >= from; at--) op.delItem(sequence, at);
  };
  try {
    items.forEach((item, at) => callMethod(sequence, "insert", start + count + at, item));
  } catch (error) {
    remove(start + count, op.len(sequence) - length);
    throw error;
  }
  remove(start, count);
  return removed;
}

/** Those that a `MutableSequence` has too. Its own `pop`, `sort` and `reverse` are Python's. */
export const CHANGING_METHODS: Record<string, (sequence: PyObject, ...args: unknown[]) => unknown> =
  {
    push: (sequence, ...items) => (callMethod(sequence, "extend", items), op.len(sequence)),
    shift: (sequence) => splice(sequence, 0, 1)[0],
    unshift: (sequence, ...items) => (splice(sequence, 0, 0, ...items), op.len(sequence)),
    splice,
  };
