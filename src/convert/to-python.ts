/** JavaScript values to Python. All of this but `toPy` needs the GIL. */

import { hold, releaseHeld } from "../../ffi/held.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import { pack } from "../../ffi/variadic.ts";
import { callHelperRaw, check, checkStatus, takeError } from "../errors/python-error.ts";
import { withGil, withoutGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import { describe, isDate, isError, isMap, isPlainObject, isSet } from "../reference/shapes.ts";
import { isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { checkChoice, checkFunction, refuseUnknownOptions } from "../start/check-options.ts";
import { upcalls } from "../upcalls.ts";
import { keepForThread } from "../workers/thread-owned.ts";
import { copyBinary, isBinary } from "./bytes.ts";
import { isArray, keysOf, lengthOf } from "./js-containers.ts";
import { keywordsIn } from "./keywords.ts";
import { knownKey } from "./names.ts";
import { Path } from "./path.ts";
import { pythonBigInt, pythonNumber, pythonString } from "./scalars.ts";
import { BULK_FROM, BulkCopy, BulkSlot } from "./to-python-bulk.ts";
import { values } from "./values.ts";

/**
 * What `toPy` takes.
 * @internal
 */
export interface ToPyOptions {
  /** With `"float"`, every number becomes a `float`. By default a whole number is an `int`. */
  numbers?: "auto" | "float";
  /** Sees each value that has no rule, and returns its replacement or `undefined`. */
  convert?: (value: unknown) => unknown;
}

const FIRST_DATE = -62_135_596_800_000;
const LAST_DATE = 253_402_300_799_999;

/** Converts what needs no copying. Gives `undefined` for anything else. */
export function convertWithoutCopy(value: unknown): Owned | undefined {
  if (typeof value === "number") return pythonNumber(value);
  if (typeof value === "string") return pythonString(value);
  if (typeof value === "boolean") return newRef(value ? statics.True : statics.False);
  if (value === null || value === undefined) return newRef(statics.None);
  if (typeof value === "bigint") return pythonBigInt(value);
  return isPyObject(value) ? newRef(refOf(value)!.borrow()) : undefined;
}

let oneNone: Borrowed | undefined;

/** A new list has empty slots, which would crash a thread that found it through the collector. */
function listOfNone(length: number): Owned {
  oneNone ??= keepForThread(hold(check(c.PySequence_List(hold(check(pack([statics.None])))))));
  return check(c.PySequence_Repeat(oneNone, wide(length)));
}

/** Copies values that may share parts. It costs nothing until one of them needs copying. */
export class Copier {
  #deep: DeepCopier | undefined;

  copy(value: unknown): Owned {
    return convertWithoutCopy(value) ?? newRef((this.#deep ??= new DeepCopier()).lendCopy(value));
  }
}

/** One deep copy. The enclosing `releaseHeld` owns each container that it makes. */
class DeepCopier {
  readonly #path = new Path();
  readonly #copies = new Map<unknown, Borrowed | BulkSlot>();
  #names: Map<string, Borrowed> | undefined;

  readonly #convert: ToPyOptions["convert"];
  readonly #allFloats: boolean;

  constructor(options?: ToPyOptions) {
    this.#convert = options?.convert;
    this.#allFloats = options?.numbers === "float";
  }

  copy(value: unknown): Owned {
    return this.#withoutCopy(value) ?? newRef(this.lendCopy(value));
  }

  /** For a value that is known to need copying. */
  lendCopy(value: unknown): Borrowed {
    return this.#known(value) ?? this.#copyObject(value);
  }

  #withoutCopy(value: unknown): Owned | undefined {
    return this.#allFloats && typeof value === "number"
      ? check(c.PyFloat_FromDouble(value))
      : convertWithoutCopy(value);
  }

  #known(value: unknown): Borrowed | undefined {
    const known = this.#copies.get(value);
    return known instanceof BulkSlot ? known.copy : known;
  }

  #remember(value: unknown, copy: Borrowed): Borrowed {
    this.#copies.set(value, copy);
    return copy;
  }

  #copyObject(value: unknown): Borrowed {
    if (isArray(value, this.#path)) return this.#list(value);
    if (ArrayBuffer.isView(value)) return this.#remember(value, copyBinary(value, this.#path));
    const names = isPlainObject(value) && keysOf(value, this.#path);
    if (names) return this.#record(value, names);
    if (isMap(value)) return this.#map(value);
    if (isSet(value)) {
      return this.#fillSet(this.#remember(value, hold(check(c.PySet_New(NULL)))), value);
    }
    if (isDate(value)) return this.#remember(value, this.#date(value));
    if (isBinary(value)) return this.#remember(value, copyBinary(value, this.#path));
    if (typeof value === "function") return upcalls.lendFunction(value as () => unknown);
    if (isError(value)) return this.#remember(value, upcalls.lendException(value));
    if (keywordsIn(value)) {
      throw this.#path.error("kw() can only be the last argument of a call");
    }
    return this.#remember(value, this.#replacement(value));
  }

  #replacement(value: unknown): Borrowed {
    const convert = this.#convert;
    const replacement = convert && withoutGil(() => convert(value));
    if (replacement === undefined || replacement === value) {
      if (typeof value === "object") return upcalls.lendLiveProxy(value!);
      throw this.#path.error(`Python has no counterpart of ${String(value)}, ${describe(value)}`);
    }
    // Counts as a level, so that replacements which never end are stopped.
    this.#path.enter();
    this.#path.at("convert");
    const copy = hold(this.copy(replacement));
    this.#path.leave();
    return copy;
  }

  #date(date: Date): Borrowed {
    const time = date.getTime();
    if (Number.isNaN(time)) throw this.#path.error("The Date is invalid");
    if (time < FIRST_DATE || time > LAST_DATE) {
      throw this.#path.error("The Date is outside Python's years 1 to 9999");
    }
    return callHelperRaw(values, "make_datetime", hold(pythonNumber(time)));
  }

  #list(array: unknown[]): Borrowed {
    const length = lengthOf(array, this.#path);
    if (length >= BULK_FROM) return this.#listInBulk(array, length);
    const list = this.#remember(array, hold(listOfNone(length)));
    this.#path.enter();
    for (let index = 0; index < length; index++) {
      this.#path.at(index);
      c.PyList_SetItem(list, wide(index), this.copy(array[index]));
    }
    if (array.length !== length) throw this.#path.changedSize("Array");
    this.#path.leave();
    return list;
  }

  #listInBulk(array: unknown[], length: number): Borrowed {
    const here = this.#path.steps();
    const bulk = new BulkCopy(this.#path, this.#copies, length, this.#allFloats);
    const list = bulk.load(array, length);
    for (const { container, key, value, steps } of bulk.gaps) {
      this.#path.goTo(steps);
      if (typeof key === "string") this.#setItem(container.copy, this.#name(key), value);
      else c.PyList_SetItem(container.copy, wide(key), this.copy(value));
    }
    this.#path.goTo(here);
    return list;
  }

  #record(record: Record<string, unknown>, names: string[]): Borrowed {
    const dict = this.#remember(record, hold(check(c.PyDict_New())));
    this.#path.enter();
    for (const name of names) {
      this.#path.at(name);
      this.#setItem(dict, this.#name(name), record[name]);
    }
    this.#path.leave();
    return dict;
  }

  /** Records repeat their keys, and one `str` for all saves making and hashing each. */
  #name(name: string): Borrowed {
    let key = knownKey(name) ?? this.#names?.get(name);
    if (!key) (this.#names ??= new Map()).set(name, key = hold(pythonString(name)));
    return key;
  }

  #setItem(dict: Borrowed, key: Borrowed, value: unknown): void {
    const item = this.copy(value);
    const status = c.PyDict_SetItem(dict, key, item);
    // Sound with an exception pending: a deallocator must preserve it.
    release(item);
    this.#checkInsertion(status);
  }

  #checkInsertion(status: number): void {
    if (status === 0) return;
    const unhashable = c.PyErr_ExceptionMatches(exceptionType("TypeError"));
    const cause = takeError();
    if (!unhashable) throw cause;
    throw this.#path.error(`Not usable as a key: ${(cause as Error).message}`, { cause });
  }

  #map(map: Map<unknown, unknown>): Borrowed {
    const dict = this.#remember(map, hold(check(c.PyDict_New())));
    const { size } = map;
    let count = 0;
    this.#path.enter();
    for (const [key, value] of map) {
      this.#path.at(key);
      this.#setItem(dict, this.key(key), value);
      if (map.size !== size) throw this.#path.changedSize("Map");
      if (Number(c.PyDict_Size(dict)) !== ++count) throw this.#merged();
    }
    this.#path.leave();
    return dict;
  }

  #fillSet(set: Borrowed, members: Set<unknown>): Borrowed {
    const { size } = members;
    let count = 0;
    this.#path.enter();
    for (const member of members) {
      this.#path.at(count);
      this.#checkInsertion(c.PySet_Add(set, this.key(member)));
      if (members.size !== size) throw this.#path.changedSize("Set");
      if (checkStatus(c.PySet_Size(set)) !== ++count) throw this.#merged();
    }
    this.#path.leave();
    return set;
  }

  #merged(): Error {
    return this.#path.error("Two keys would merge, as Python holds them equal");
  }

  /** Keys must be hashable, so an Array becomes a tuple and a Set a frozenset. */
  key(key: unknown): Borrowed {
    const direct = this.#withoutCopy(key);
    if (direct) return hold(direct);
    if (!isArray(key, this.#path)) {
      if (!isSet(key)) return hold(this.copy(key));
      return this.#fillSet(hold(check(c.PyFrozenSet_New(NULL))), key);
    }
    const length = lengthOf(key, this.#path);
    const items: Borrowed[] = [];
    this.#path.enter();
    for (let index = 0; index < length; index++) {
      this.#path.at(index);
      items.push(this.key(key[index]));
    }
    this.#path.leave();
    return hold(check(pack(items)));
  }
}

export function toPython(value: unknown): Owned {
  return convertWithoutCopy(value) ?? releaseHeld(() => new DeepCopier().copy(value));
}

/** A value in Python, owned by the enclosing `withGil`. */
export function lend(value: unknown): Borrowed {
  return hold(toPython(value));
}

/** Like `lend`, but an Array becomes a tuple and a Set a frozenset. */
export function lendKey(value: unknown): Borrowed {
  return new DeepCopier().key(value);
}

/** Copies a value deeply into Python, keeping shared references and cycles. */
export function toPy(value: unknown, options: ToPyOptions = {}): PyObject {
  refuseUnknownOptions(options, ["numbers", "convert"]);
  checkFunction("convert", options.convert);
  checkChoice("numbers", options.numbers, ["auto", "float"]);
  return withGil(() => wrap(new DeepCopier(options).copy(value)));
}
