/** What Python can ask of a live proxy's object. These run without the GIL. */

import { toJS } from "../../convert/to-js.ts";
import { isClosed } from "../../gil/gil.ts";
import { op } from "../../object/operators.ts";
import type { Export } from "../../reference/exports.ts";
import { keep } from "../../reference/scope.ts";
import { isDate, isInstance, isMap, isSet, tagOf } from "../../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../../reference/wrapper.ts";
import { upcalls } from "../../upcalls.ts";
import { Method, startedByPython } from "../calls/functions.ts";

/** The answer for what is missing or refused. live.py raises the exception that fits. */
export const ABSENT: unique symbol = Symbol("absent");

/** An answer that must cross as a live proxy, though it may be a plain object. */
export class Uncopied {
  readonly value: unknown;
  /** Whether what Python gets through it stays live too. */
  readonly byRef: boolean;

  constructor(value: unknown, byRef = false) {
    this.value = value;
    this.byRef = byRef;
  }
}

export function isIndexed(object: object): object is unknown[] {
  return Array.isArray(object) || (ArrayBuffer.isView(object) && tagOf(object) !== "DataView");
}

export function sizeOf(object: Dynamic): number | undefined {
  if (typeof object === "function") return undefined;
  const size = "length" in object ? object.length : object.size;
  return Number.isSafeInteger(size) && size >= 0 ? size : undefined;
}

const orAbsent = (succeeded: boolean) => succeeded ? null : ABSENT;

/** A position in an array, counted from the end if negative, as Python does. */
function position(array: unknown[], key: unknown): number | undefined {
  if (typeof key !== "number" || !Number.isInteger(key)) return undefined;
  const index = key < 0 ? key + array.length : key;
  return index >= 0 && index < array.length ? index : undefined;
}

/** The property that an item is. What every object inherits, such as `constructor`, is no item. */
function itemName(object: object, key: unknown): string | number | undefined {
  if (isIndexed(object)) return position(object, key);
  const name = String(key);
  return Object.hasOwn(object, name) || (name in object && !(name in {})) ? name : undefined;
}

/** An item of something like a Map is an entry. Only in a user's own class can it be a property. */
function meansEntry(object: Dynamic, key: unknown): boolean {
  const isLikeMap = ["keys", "has", "get"].every((method) => typeof object[method] === "function");
  return isLikeMap && (Symbol.toStringTag in object || !(String(key) in object) || object.has(key));
}

/** Each crossing makes a new `PyObject`, which a Map would take for a new key. */
function keyIn(collection: Map<unknown, unknown> | Set<unknown>, key: unknown): unknown {
  if (!isPyObject(key)) {
    // Python has one value where JavaScript has two.
    const twin = key === null ? undefined : Number.isInteger(key) ? BigInt(key as number) : key;
    return !collection.has(key) && collection.has(twin) ? twin : key;
  }
  const hash = op.hash(key);
  const plain = toJS(key, { depth: 0 });
  if (Object(plain) !== plain) return plain;
  const isEqual = (own: unknown) =>
    isDate(own)
      ? isDate(plain) && +own === +plain
      : isPyObject(own) && (op.is(own, key) || op.hash(own) === hash && op.truthy(op.eq(own, key)));
  return collection.keys().find(isEqual) ?? key;
}

function get(object: Dynamic, name: string | number): unknown {
  const value = object[name];
  if (value === undefined && !(name in object)) return ABSENT;
  // A copy would swallow what Python writes to it.
  if (object === process && name === "env") return new Uncopied(value);
  if (typeof value !== "function" || isPyObject(value)) return value;
  // The method may outlive the proxy, and may handle a promise.
  startedByPython.delete(object);
  return Method.of(value, object);
}

function setItem(object: Dynamic, key: unknown, value: unknown): unknown {
  if (isMap(object)) return void object.set(keyIn(object, key), value);
  if (typeof object.set === "function" && meansEntry(object, key)) {
    return void object.set(key, value);
  }
  const name = itemName(object, key);
  if (name !== undefined) return orAbsent(Reflect.set(object, name, value));
  if (isIndexed(object)) return ABSENT;
  if (!(String(key) in {})) return orAbsent(Reflect.set(object, String(key), value));
  // Assigning `__proto__` would change the prototype.
  const data = { value, writable: true, enumerable: true, configurable: true };
  return orAbsent(Reflect.defineProperty(object, String(key), data));
}

function deleteItem(object: Dynamic, key: unknown): unknown {
  if (isMap(object) || isSet(object)) {
    return orAbsent(object.delete(keyIn(object, key)));
  }
  if (typeof object.delete === "function" && meansEntry(object, key)) {
    return object.has(key) ? void object.delete(key) : ABSENT;
  }
  const name = itemName(object, key);
  if (name === undefined) return ABSENT;
  if (Array.isArray(object)) return void object.splice(name as number, 1);
  return orAbsent(Reflect.deleteProperty(object, name));
}

export function propertyNames(object: object): string[] {
  const names = new Set<string>();
  for (let at = object; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const name of Object.getOwnPropertyNames(at)) if (!/^\d/.test(name)) names.add(name);
  }
  return [...names];
}

/** Most are dropped at once and left as they were. Runtimes look for rejections after microtasks. */
function handleIfKept(promise: WeakRef<Promise<unknown>>) {
  const state = { isKept: true, isDeferred: false };
  queueMicrotask(() => (state.isDeferred = state.isKept) && promise.deref()?.catch(() => {}));
  return state;
}

/**
 * Python may await a promise long after it was rejected, so one that Python keeps counts as handled.
 * Gives what to do when Python drops it. JavaScript does not reveal whether a promise has a handler,
 * so only one that no JavaScript can hold is then unhandled after all.
 */
export function deferRejection(promise: Promise<unknown>): (hasReturned: boolean) => void {
  const state = handleIfKept(new WeakRef(promise));
  return (hasReturned) => {
    state.isKept = false;
    if (startedByPython.delete(promise) && state.isDeferred && !hasReturned) promise.then();
  };
}

/** Calls `settle` with a function that gives the promise's value or throws its reason. */
function subscribe(promise: PromiseLike<unknown>, settle: PyObject, byRef: boolean): void {
  startedByPython.delete(promise);
  const report = (fulfilled: boolean) => (result: unknown) => {
    using released = settle;
    // Emptied, because the traceback of a rejection holds the function below.
    const box = [result];
    if (isClosed()) return;
    released(() => {
      if (fulfilled) return byRef ? new Uncopied(box.pop(), true) : box.pop();
      throw box.pop();
    });
  };
  keep(settle);
  Promise.resolve(promise).then(report(true), report(false));
}

const yielded = ({ done, value }: IteratorResult<unknown>) => done ? ABSENT : value;

/** What each iterator has returned, until Python asks. */
const returned = new WeakMap<object, unknown>();

function stepped(iterator: object, result: IteratorResult<unknown>): unknown {
  if (result.done) returned.set(iterator, result.value);
  return yielded(result);
}

function takeReturned(iterator: object): unknown {
  const value = returned.get(iterator);
  returned.delete(iterator);
  return value;
}

/** Removes the newest entry of a Map or a Set. */
function takeLast(collection: Map<unknown, unknown>): unknown {
  let last: [unknown, unknown] | undefined;
  for (last of collection.entries());
  return last ? (collection.delete(last[0]), last) : ABSENT;
}

/** These take their arguments as one Array, since there may be too many to spread. */
const arrayOperations: Record<string, (array: unknown[], args: Dynamic[]) => void> = {
  splice(array, [start, count, ...items]) {
    const tail = array.splice(start).slice(count);
    for (const item of [...items, ...tail]) array.push(item);
  },
  /** Keeps only the items at these positions, in this order. */
  arrange(array, positions) {
    const items = positions.map((at) => array[at]);
    array.length = items.length;
    items.forEach((item, at) => array[at] = item);
  },
};

/** Their answers are for dlpython's own use, so `by_ref` leaves them to be copied. */
const INTERNAL = ["dir", "keys"];

export function perform(
  name: string,
  { value, receiver, byRef }: Export,
  args: unknown[],
): unknown {
  const object: Dynamic = Object(value);
  if (name === "byRef") return new Uncopied(receiver ? Method.of(object, receiver) : value, true);
  if (name === "subscribe") return subscribe(object, args[0] as PyObject, byRef);
  const operation = operations[name];
  const answer = operation ? operation(object, ...args) : arrayOperations[name]!(object, args);
  if (!byRef || INTERNAL.includes(name)) return answer;
  return new Uncopied(isInstance(answer, Uncopied) ? answer.value : answer, true);
}

const operations: Record<string, (object: Dynamic, ...args: Dynamic[]) => unknown> = {
  get,
  has: (object, name) => name in object,
  set: (object, name, value) => orAbsent(Reflect.set(object, name, value)),
  delete: (object, name) =>
    orAbsent(Object.hasOwn(object, name) && Reflect.deleteProperty(object, name)),
  getItem(object, key) {
    if (isMap(object)) {
      const own = keyIn(object, key);
      return object.has(own) ? object.get(own) : ABSENT;
    }
    if (meansEntry(object, key)) return object.has(key) ? object.get(key) : ABSENT;
    const name = itemName(object, key);
    if (name === undefined) return ABSENT;
    return isIndexed(object) ? object[name as number] : get(object, name);
  },
  setItem,
  deleteItem,
  contains(object, item) {
    if (isMap(object) || isSet(object)) return object.has(keyIn(object, item));
    if (!(Symbol.iterator in object)) return itemName(object, item) !== undefined;
    // Python then iterates, and compares in its own way.
    return typeof object.has === "function" ? object.has(item) : ABSENT;
  },
  length: sizeOf,
  dir: propertyNames,
  repr: (object) =>
    process.getBuiltinModule("node:util").inspect(object, { depth: 1, breakLength: Infinity }),
  str: (object) =>
    typeof object.toString !== "function" || object.toString === Object.prototype.toString
      ? ABSENT
      : String(object),
  iterate: (object) => new Uncopied(object[Symbol.iterator]()),
  next: (iterator, ...sent) => stepped(iterator, iterator.next(...sent)),
  throw: (generator, error) => stepped(generator, generator.throw(error)),
  returned: takeReturned,
  keys: (object) => Object.keys(object),
  add: (set, item) => void set.add(keyIn(set, item)),
  takeLast,
  hasInstance: (kind, value) => value instanceof kind,
  share: (data) => upcalls.share(data),
  iterateAsync: (object) => new Uncopied(object[Symbol.asyncIterator]()),
  nextAsync: async (iterator, ...sent) => yielded(await iterator.next(...sent)),
  throwAsync: async (generator, error) => yielded(await generator.throw(error)),
  disposeAsync: async (object) => void await object[Symbol.asyncDispose](),
  stopAsync: async (iterator) => void await iterator.return?.(),
  stop: (iterator) => void iterator.return?.(),
  dispose: (object) => void object[Symbol.dispose](),
};
