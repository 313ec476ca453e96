/**
 * The bulk path into Python: the scalars, Arrays and plain objects within a long Array cross in
 * marshal's format. Anything else crosses as `None`, a gap that the general path then fills.
 */

import { itemOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { isPlainObject } from "../reference/shapes.ts";
import { isArray, keysOf, lengthOf } from "./js-containers.ts";
import { Code, MarshalWriter, REFERENCED } from "./marshal-writer.ts";
import type { Path } from "./path.ts";
import { isWhole } from "./scalars.ts";

/** Below this length, the general path is as fast. */
export const BULK_FROM = 128;

/** Marshal refuses deep nesting, and sizes past 2 GB. The general path is faster for long text. */
const MAX_LEVELS = 32;
const MAX_BYTES = 2 ** 30;
const MAX_TEXT = 256;

/** Where a bulk copy has put one container. */
export class BulkSlot {
  readonly bulk: BulkCopy;
  readonly index: number;

  constructor(bulk: BulkCopy, index: number) {
    this.bulk = bulk;
    this.index = index;
  }

  /** It exists once the bulk copy has been loaded. */
  get copy(): Borrowed {
    return this.bulk.objectAt(this.index);
  }
}

export interface Gap {
  readonly container: BulkSlot;
  readonly key: number | string;
  readonly value: unknown;
  readonly steps: readonly unknown[];
}

export class BulkCopy {
  readonly gaps: Gap[] = [];
  readonly #writer: MarshalWriter;
  readonly #names = new Map<string, number>();
  readonly #deepest: number;
  /** How many values have been marked for later references. */
  #marked = 0;
  #objects: Borrowed | undefined;

  readonly #path: Path;
  readonly #copies: Map<unknown, Borrowed | BulkSlot>;
  readonly #allFloats: boolean;

  /** `copies` holds every container that the whole conversion has met, and gains those met here. */
  constructor(
    path: Path,
    copies: Map<unknown, Borrowed | BulkSlot>,
    length: number,
    allFloats: boolean,
  ) {
    this.#path = path;
    this.#copies = copies;
    this.#allFloats = allFloats;
    this.#writer = new MarshalWriter(9 * length + 32);
    this.#deepest = path.depth + MAX_LEVELS;
  }

  /** Gives the list, which the enclosing `releaseHeld` owns with all that is in it. */
  load(array: unknown[], length: number): Borrowed {
    using writer = this.#writer;
    writer.int(Code.TUPLE, 2);
    this.#list(array, length);
    // A second item refers to each marked value, so that a BulkSlot can find it.
    writer.int(Code.TUPLE, this.#marked);
    for (let index = 0; index < this.#marked; index++) writer.int(Code.REFERENCE, index);
    this.#objects = itemOf(writer.load(), 1);
    return this.objectAt(0);
  }

  objectAt(index: number): Borrowed {
    return itemOf(this.#objects!, index);
  }

  #mark(container: object): BulkSlot {
    const slot = new BulkSlot(this, this.#marked++);
    this.#copies.set(container, slot);
    return slot;
  }

  #list(array: unknown[], length: number): void {
    const slot = this.#mark(array);
    this.#writer.int(Code.LIST | REFERENCED, length);
    this.#path.enter();
    for (let index = 0; index < length; index++) {
      const item = array[index];
      if (typeof item === "number") this.#number(item);
      else this.#item(slot, index, item);
    }
    if (array.length !== length) throw this.#path.changedSize("Array");
    this.#path.leave();
  }

  #record(record: Record<string, unknown>, names: string[]): void {
    const slot = this.#mark(record);
    this.#writer.code(Code.DICT | REFERENCED);
    this.#path.enter();
    for (const name of names) {
      this.#name(name);
      const item = record[name];
      if (typeof item === "number") this.#number(item);
      else this.#item(slot, name, item);
    }
    this.#writer.code(Code.END);
    this.#path.leave();
  }

  #name(name: string): void {
    const index = this.#names.get(name);
    if (index !== undefined) return this.#writer.int(Code.REFERENCE, index);
    this.#names.set(name, this.#marked++);
    this.#writer.text(name, REFERENCED);
  }

  #number(value: number): void {
    if (this.#allFloats || !isWhole(value)) this.#writer.float(value);
    else if (value === (value | 0)) this.#writer.int(Code.INT, value);
    else this.#writer.long(value);
  }

  #item(container: BulkSlot, key: number | string, value: unknown): void {
    const writer = this.#writer;
    if (value === null || value === undefined) return writer.code(Code.NONE);
    if (typeof value === "boolean") return writer.code(value ? Code.TRUE : Code.FALSE);
    const hasRoom = writer.size < MAX_BYTES;
    if (hasRoom && typeof value === "string" && value.length <= MAX_TEXT) {
      return writer.text(value, 0);
    }
    this.#path.at(key);
    if (hasRoom && typeof value === "object" && this.#container(value)) return;
    writer.code(Code.NONE);
    this.gaps.push({ container, key, value, steps: this.#path.steps() });
  }

  /** Says whether it was one that a bulk copy can take. */
  #container(value: object): boolean {
    const known = this.#copies.get(value);
    if (known !== undefined) {
      const isOurs = known instanceof BulkSlot && known.bulk === this;
      if (isOurs) this.#writer.int(Code.REFERENCE, known.index);
      return isOurs;
    }
    if (this.#path.depth >= this.#deepest) return false;
    if (isArray(value, this.#path)) return (this.#list(value, lengthOf(value, this.#path)), true);
    const names = isPlainObject(value) && keysOf(value, this.#path);
    if (names) this.#record(value, names);
    return Boolean(names);
  }
}
