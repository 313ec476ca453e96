/** The traps that make a `PyObject` act as its Python object. */

import { shared } from "../../ffi/copies.ts";
import { heldMark, hold } from "../../ffi/held.ts";
import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { fromPython } from "../convert/from-python.ts";
import { lendName } from "../convert/names.ts";
import { containerOf } from "../convert/protocols.ts";
import { lend, toPy } from "../convert/to-python.ts";
import { checkAndHold } from "../errors/python-error.ts";
import { ended, enter, leave, withGil } from "../gil/gil.ts";
import { keysBehind } from "../reference/item-keys.ts";
import { REF, type Ref } from "../reference/ref.ts";
import {
  EQUALITY,
  INSPECT,
  isPyObject,
  type PyObject,
  SPREAD,
  type Target,
} from "../reference/wrapper.ts";
import { call } from "./call.ts";
import { noteBodyTest } from "./guards/bodies.ts";
import { findInContainer, lengthOfContainer, replaceInList, setInDict } from "./keys/containers.ts";
import { operate } from "./frame.ts";
import { ask, hasItem, NO_SUCH_NAME } from "./keys/items.ts";
import { holds, type Place } from "./keys/rules.ts";
import { containsAt, getItemAt, lendWithKeys } from "./operators.ts";
import { findPlainAttribute, findPlainItem } from "./keys/plain-attributes.ts";
import { meaningOf } from "./keys/meaning.ts";
import { EXTENDING, symbolProperty } from "./protocols.ts";

function read(ref: Ref, wrapper: PyObject, name: string): unknown {
  const mark = heldMark();
  enter();
  try {
    const length = name === "length" ? lengthOfContainer(ref) : undefined;
    if (length !== undefined) return length;
    let found = findInContainer(ref, name);
    if (!found) {
      // Our own reference, as a property's code could outlive the wrapper's.
      const object = hold(newRef(ref.borrow()));
      found = (ref.isLikeDict && findPlainItem(object, name)) || findPlainAttribute(object, name);
      if (!found) {
        const meaning = meaningOf({ object, name, isWrite: false });
        if (typeof meaning !== "object") return meaning?.(wrapper);
        found = meaning.found as Owned;
      }
    }
    return fromPython(found, ref.byRef, { receiver: wrapper, ref, name, writes: ref.writes });
  } finally {
    ended.count++;
    leave(mark);
  }
}

/** With no `value`, it deletes. Needs the GIL. */
function write(object: Borrowed, name: string, ...value: Borrowed[]): void {
  const { kind, key } = meaningOf({ object, name, isWrite: true }) as Place;
  const operation = `${value.length > 0 ? "set" : "del"}${kind === "item" ? "item" : "attr"}`;
  checkAndHold(operate(operation, object, key as Borrowed, ...value));
}

/** Whether a read answers, or else a collection holds the name. Needs the GIL. */
function has(target: Target, name: string): boolean {
  const object = lend(target);
  const meaning = meaningOf({ object, name, isWrite: false });
  if (typeof meaning === "object") {
    hold(meaning.found as Owned);
    // A tag of Beautiful Soup gives None for whatever it lacks.
    return meaning.kind !== "blank" || !ask("names_are_items", object) ||
      hasItem(object, lendName(name), NO_SUCH_NAME);
  }
  // This one is there only while a test framework compares two objects.
  return (meaning !== undefined && name !== "constructor") || holds(object, name);
}

/** `await` and async returns ask this of every value, released or not. */
const hidesThen = (ref: Ref, key: string) => key === "then" && (!ref.pointer || ref.awaited);

function assign(ref: Ref, name: string, value: unknown): true {
  ref.writes++;
  const mark = heldMark();
  enter();
  try {
    const container = containerOf(ref);
    const object = hold(newRef(ref.borrow()));
    const item = lend(value);
    const isSet = container === "list"
      ? replaceInList(object, name, item)
      : container === "dict" && setInDict(object, name, item);
    if (!isSet) write(object, name, item);
    return true;
  } finally {
    ended.count++;
    leave(mark);
  }
}

/** Writes or deletes the item under a key from `at`. With no `value`, it deletes. */
function writeAt(target: Target, key: symbol, ...value: unknown[]): true {
  if (key === EQUALITY) throw new TypeError(`${SPREAD}.`);
  const keys = keysBehind(key);
  if (!keys) throw new TypeError(`Python has no attribute ${String(key)}`);
  target[REF].writes++;
  const name = value.length > 0 ? "setitem" : "delitem";
  withGil(() => checkAndHold(operate(name, ...lendWithKeys(target, keys), ...value.map(lend))));
  return true;
}

/** JavaScript requires a Proxy to report the `prototype` of a function target as its own. */
const fixedKeys = (target: Target) => typeof target === "function" ? ["prototype"] : [];

function refuse(): never {
  throw new TypeError("A PyObject cannot be frozen, sealed or given JavaScript properties.");
}

export const traps: ProxyHandler<Target> = {
  get(target, key, wrapper) {
    const ref = target[REF];
    if (typeof key === "string") return hidesThen(ref, key) ? undefined : read(ref, wrapper, key);
    if (key === REF) return ref;
    if (key === Symbol.asyncIterator) noteBodyTest(ref, traps.get!);
    const keys = keysBehind(key);
    if (keys) return getItemAt(target, keys);
    return key === INSPECT ? target[INSPECT] : symbolProperty(ref, wrapper, key);
  },
  set: (target, key, value) =>
    typeof key === "string" ? assign(target[REF], key, value) : writeAt(target, key, value),
  deleteProperty(target, key) {
    if (typeof key === "symbol") return writeAt(target, key);
    target[REF].writes++;
    withGil(() => write(lend(target), key));
    return true;
  },
  has(target, key) {
    if (typeof key === "symbol") {
      if (key === Symbol.asyncIterator) noteBodyTest(target[REF], traps.has!);
      const keys = keysBehind(key);
      if (keys) return containsAt(target, keys);
      return key === INSPECT || key === EQUALITY ||
        symbolProperty(target[REF], target, key) !== undefined;
    }
    if (hidesThen(target[REF], key)) return false;
    return fixedKeys(target).includes(key) || withGil(() => has(target, key));
  },
  construct(target, args, made) {
    if (isPyObject(Object.getPrototypeOf(made))) throw new TypeError(EXTENDING);
    const result = call(target[REF], args);
    // JavaScript's `new` must give an object, even for `new int("7")`.
    return Object(result) === result ? result : toPy(result);
  },
  ownKeys: (target) => [...fixedKeys(target), EQUALITY],
  getOwnPropertyDescriptor(target, key) {
    if (key === EQUALITY) {
      const value = symbolProperty(target[REF], target, key);
      return { value, enumerable: true, configurable: true, writable: true };
    }
    const isFixed = fixedKeys(target).includes(key as string);
    return isFixed ? Reflect.getOwnPropertyDescriptor(target, key) : undefined;
  },
  getPrototypeOf: () => PYOBJECT_PROTOTYPE,
  defineProperty: refuse,
  preventExtensions: refuse,
  setPrototypeOf: refuse,
};

/** Keeps other libraries from taking a `PyObject` for a plain object and copying it as `{}`. */
const PYOBJECT_PROTOTYPE: object = shared("prototype", () => class PyObject {}.prototype);
