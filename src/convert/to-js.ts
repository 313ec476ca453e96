/** Deep copies of Python values. */

import { features } from "../../ffi/compat.ts";
import { heldMark, hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType, itemOf, newRef, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { callHelperRaw, checkAndHold } from "../errors/python-error.ts";
import { ended, enter, leave, withoutGil } from "../gil/gil.ts";
import { exportBehind } from "../reference/exports.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { checkChoice, checkFunction, refuseUnknownOptions } from "../start/check-options.ts";
import type { Views } from "../strings/scratch.ts";
import { withBytes } from "../strings/text.ts";
import { fromBorrowed, scalarValue } from "./from-python.ts";
import { readNumbers } from "./numbers-array.ts";
import { arrayScalarValue } from "./array-scalars.ts";
import { MAX_DEPTH, Path } from "./path.ts";
import { define, setEntry } from "./records.ts";
import { jsString } from "./scalars.ts";
import { fieldPositions } from "./struct-layout.ts";
import { readInBulk } from "./to-js-bulk.ts";
import { values } from "./values.ts";

/**
 * What `toJS` takes.
 * @internal
 */
export interface ToJSOptions {
  /** How many levels of containers to copy. Those below stay `PyObject`s. */
  depth?: number;
  /** With `"map"`, every dict becomes a Map. */
  dicts?: "auto" | "map";
  /** The time zone of a datetime that has none. By default it is `"local"`. */
  naive?: "local" | "utc";
  /** Sees each value that has no rule, and returns its replacement or `undefined`. */
  convert?: (value: PyObject) => unknown;
}

const NO_OPTIONS: ToJSOptions = {};

/** V8 keeps this many bytes in its own heap, but not if they come from `slice`. */
const FEW_BYTES = 64;

function copyOut({ bytes }: Views, length: number): Uint8Array {
  if (length > FEW_BYTES) return bytes.slice(0, length);
  const copy = new Uint8Array(length);
  for (let at = 0; at < length; at++) copy[at] = bytes[at]!;
  return copy;
}

/** An Array's length cannot be redefined, so that field is found by its index alone. */
function defineField(array: unknown[], name: string, value: unknown): void {
  if (name !== "length") define(array, name, value, false);
}

/**
 * One deep copy. It reads each container through a snapshot, which the enclosing `withGil` owns.
 * So no item dies, and no address is reused, even if Python code changes the container meanwhile.
 */
export class Reader {
  protected readonly options: ToJSOptions;
  // Most copies are small, and need none of these.
  #path: Path | undefined;
  #copies: Map<Borrowed, unknown> | undefined;
  #structs: Map<Borrowed, Map<string, number>> | undefined;
  #substitutions = 0;

  constructor(options: ToJSOptions) {
    this.options = options;
  }

  protected get path(): Path {
    return this.#path ??= new Path();
  }

  get #depth(): number {
    return this.#path?.depth ?? 0;
  }

  /** Asks Python how to copy an object that is not exactly of a built-in type. */
  protected simplify(object: Borrowed, naiveIsUtc: Borrowed): Borrowed {
    return callHelperRaw(values, "simplify", object, naiveIsUtc);
  }

  /** What stands in the copy for a JavaScript value that Python holds. */
  protected fromJavaScript(value: unknown): unknown {
    return value;
  }

  read(object: Borrowed): unknown {
    const type = typeOf(object);
    const scalar = scalarValue(object, type);
    if (scalar !== undefined) return scalar;
    const known = this.#copies?.get(object);
    return known !== undefined ? known : this.#copy(object, type, object);
  }

  #remember<T>(original: Borrowed, copy: T): T {
    (this.#copies ??= new Map()).set(original, copy);
    return copy;
  }

  get #tooDeep(): boolean {
    return this.#depth >= (this.options.depth ?? Infinity);
  }

  /** Copies `object`, which is `original` or a plainer form of it. */
  #copy(object: Borrowed, type: Borrowed, original: Borrowed): unknown {
    if (type === statics.bytes) {
      const bytes = withBytes(object, copyOut);
      return this.#depth === 0 ? bytes : this.#remember(original, bytes);
    }
    const isSequence = type === statics.list || type === statics.tuple;
    const isSet = type === statics.set || type === statics.frozenset;
    if (!isSequence && !isSet && type !== statics.dict) return this.#simplified(object, original);
    if (this.#tooDeep) return fromBorrowed(original);
    const whole = this.#depth === 0 && !isSet ? this.#inBulk(object) : undefined;
    if (whole) return whole;
    if (isSequence) return this.#array(object, original);
    return isSet ? this.#set(object, original) : this.#dict(object, original, this.options.dicts);
  }

  /** Tried once, on the outermost container: a second try further in would repeat the work. */
  #inBulk(container: Borrowed): unknown {
    const { depth = Infinity, dicts } = this.options;
    return depth === Infinity && dicts !== "map" ? readInBulk(container) : undefined;
  }

  #simplified(object: Borrowed, original: Borrowed): unknown {
    const exported = exportBehind(object);
    if (exported) return this.fromJavaScript(exported.value);
    const type = typeOf(object);
    const scalar = arrayScalarValue(object, type);
    if (scalar !== undefined) return scalar;
    const positions = this.#structs?.get(type);
    if (positions) return this.#struct(object, positions);
    const answer = this.simplify(object, statics[this.options.naive === "utc" ? "True" : "False"]);
    const plain = itemOf(answer, 1);
    const kind = jsString(itemOf(answer, 0));
    if (kind === "opaque") return this.#remember(original, this.replacement(original));
    if (kind === "struct") {
      (this.#structs ??= new Map()).set(type, fieldPositions(type, plain));
      return this.#simplified(object, original);
    }
    if (kind === "refused") throw this.path.error(jsString(plain));
    if (kind === "date") return this.#remember(original, new Date(this.read(plain) as number));
    if (kind === "same") {
      const scalar = scalarValue(plain, typeOf(plain));
      return scalar !== undefined ? scalar : this.#copy(plain, typeOf(plain), original);
    }
    if (kind === "numbers") {
      return this.options.depth === undefined
        ? this.#remember(original, readNumbers(plain))
        : this.#copy(callHelperRaw(values, "list_of", object), statics.list, original);
    }
    if (kind === "value") return this.#standFor(plain, original);
    if (this.#tooDeep) return fromBorrowed(original);
    if (kind === "members") return this.#set(plain, original);
    if (kind === "table") return this.#table(plain, original);
    return kind === "named" ? this.#named(plain, original) : this.#dict(plain, original, "auto");
  }

  /** Copies a value in place of another. Such values can lead to each other without end. */
  #standFor(value: Borrowed, original: Borrowed): unknown {
    if (this.#substitutions++ > MAX_DEPTH) throw this.path.error("The value stands for itself");
    const copy = this.#remember(original, this.read(value));
    this.#substitutions--;
    return copy;
  }

  /** Rows from `(names, columns, length)`. Most columns can cross whole, in bulk. */
  #table(parts: Borrowed, original: Borrowed): object[] {
    const length = c.PyLong_AsDouble(itemOf(parts, 2));
    const rows = Array.from({ length }, (): Record<string, unknown> => ({}));
    this.#remember(original, rows);
    const [names, columns] = [itemOf(parts, 0), itemOf(parts, 1)];
    for (let position = 0; position < Number(c.PyTuple_Size(names)); position++) {
      const name = jsString(itemOf(names, position));
      const column = itemOf(columns, position);
      const cells = readInBulk(column) as unknown[] | undefined ?? this.#cells(column, name);
      for (let row = 0; row < length; row++) setEntry(rows[row]!, name, cells[row]);
    }
    return rows;
  }

  #cells(column: Borrowed, name: string): unknown[] {
    const items = checkAndHold(c.PySequence_Tuple(column));
    this.path.enter();
    const cells = Array.from({ length: Number(c.PyTuple_Size(items)) }, (_, row) => {
      this.path.at(row);
      this.path.enter();
      this.path.at(name);
      const cell = this.read(itemOf(items, row));
      this.path.leave();
      return cell;
    });
    this.path.leave();
    return cells;
  }

  /** What stands in the copy for an object that has no rule. */
  protected replacement(object: Borrowed): unknown {
    const wrapper = wrap(newRef(object));
    const { convert } = this.options;
    const replacement = convert && withoutGil(() => convert(wrapper));
    return replacement === undefined ? wrapper : replacement;
  }

  #each(container: Borrowed, use: (item: unknown) => void): void {
    const items = checkAndHold(c.PySequence_Tuple(container));
    const length = Number(c.PyTuple_Size(items));
    this.path.enter();
    for (let index = 0; index < length; index++) {
      this.path.at(index);
      use(this.read(itemOf(items, index)));
    }
    this.path.leave();
  }

  #array(sequence: Borrowed, original: Borrowed): unknown[] {
    const array = this.#remember<unknown[]>(original, []);
    this.#each(sequence, (item) => array.push(item));
    return array;
  }

  #set(members: Borrowed, original: Borrowed): Set<unknown> {
    const set = this.#remember(original, new Set());
    // Another thread could change a set while it is iterated, but not while it is copied.
    const isShared = features.freeThreading() && typeOf(members) === statics.set;
    this.#each(isShared ? checkAndHold(c.PySet_New(members)) : members, (member) => {
      if (set.has(member)) throw this.merged();
      set.add(member);
    });
    return set;
  }

  protected merged(): Error {
    return this.path.error("Two keys would merge, as JavaScript holds them equal");
  }

  #eachEntry(keys: Borrowed[], items: Borrowed[], use: (key: unknown, item: unknown) => void) {
    this.path.enter();
    keys.forEach((object, index) => {
      const key = this.read(object);
      this.path.at(key);
      use(key, this.read(items[index]!));
    });
    this.path.leave();
  }

  #dict(dict: Borrowed, original: Borrowed, form: ToJSOptions["dicts"]): object {
    const [keys, items] = entriesOf(dict);
    if (form === "map" || !keys.every((key) => hasType(key, statics.str))) {
      const map = this.#remember(original, new Map());
      this.#eachEntry(keys, items, (key, item) => {
        if (map.has(key)) throw this.merged();
        map.set(key, item);
      });
      return map;
    }
    const record = this.#remember<Record<string, unknown>>(original, {});
    this.#eachEntry(keys, items, (key, item) => {
      const name = key as string;
      if (Object.hasOwn(record, name)) throw this.merged();
      setEntry(record, name, item);
    });
    return record;
  }

  #named(parts: Borrowed, original: Borrowed): unknown[] {
    const array = this.#array(itemOf(parts, 0), original);
    this.#eachEntry(...entriesOf(itemOf(parts, 1)), (name, item) => {
      defineField(array, name as string, item);
    });
    return array;
  }

  #struct(struct: Borrowed, positions: Map<string, number>): unknown {
    if (this.#tooDeep) return fromBorrowed(struct);
    const array = this.#array(struct, struct);
    this.path.enter();
    for (const [name, position] of positions) {
      this.path.at(name);
      // C may leave a hidden field NULL, which Python shows as None.
      const item = c.PyStructSequence_GetItem(struct, wide(position));
      defineField(array, name, item ? this.read(item) : null);
    }
    this.path.leave();
    return array;
  }
}

export function entriesOf(dict: Borrowed): [keys: Borrowed[], items: Borrowed[]] {
  // Making one list can run a finalizer that changes the dict, but it cannot reach this copy.
  const snapshot = checkAndHold(c.PyDict_Copy(dict));
  const length = Number(c.PyDict_Size(snapshot));
  const read = (list: Borrowed) => {
    const objects: Borrowed[] = [];
    for (let i = 0; i < length; i++) objects.push(c.PyList_GetItem(list, wide(i)) as Borrowed);
    return objects;
  };
  return [
    read(checkAndHold(c.PyDict_Keys(snapshot))),
    read(checkAndHold(c.PyDict_Values(snapshot))),
  ];
}

export function checkToJSOptions({ depth, dicts, naive, convert }: ToJSOptions): void {
  if (depth !== undefined && depth !== Infinity && !(Number.isInteger(depth) && depth >= 0)) {
    throw new TypeError('The option "depth" must be a whole number, 0 or more.');
  }
  checkChoice("dicts", dicts, ["auto", "map"]);
  checkChoice("naive", naive, ["local", "utc"]);
  checkFunction("convert", convert);
}

/** Copies a value of a module that `dlpython types` has typed. */
export function toJS<T = Dynamic>(value: { readonly "~js": T } | (T & (boolean | number))): T;
/** Copies a Python value deeply, keeping shared references and cycles. Other values pass through. */
export function toJS<T = Dynamic>(value: unknown, options?: ToJSOptions): T;
export function toJS<T>(value: unknown, options?: ToJSOptions): T {
  if (options !== undefined) {
    refuseUnknownOptions(options, ["depth", "dicts", "naive", "convert"]);
    checkToJSOptions(options);
  }
  if (!isPyObject(value)) return value as T;
  const mark = heldMark();
  enter();
  try {
    return new Reader(options ?? NO_OPTIONS).read(hold(newRef(refOf(value)!.borrow()))) as T;
  } finally {
    ended.count++;
    leave(mark);
  }
}
