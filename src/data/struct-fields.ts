/** The rules of a struct sequence's fields. CPython checks few of them, and none on every version. */

import { pythonError } from "../errors/python-error.ts";
import { isPlainObject } from "../reference/shapes.ts";

/** A name, a name with its docstring, or `null` for a field that has only a position. */
export type Field = string | { readonly name: string; readonly doc?: string } | null;

/** What `python.structSequence` takes. */
export interface StructSequenceOptions<F extends readonly Field[] = readonly Field[]> {
  /** The type's name. With dots, the start is its module. */
  name: string;
  /** The type's docstring. */
  doc?: string;
  /** The fields in order. */
  fields: F;
  /** How many fields form the tuple. The rest are attributes only. By default, all. */
  visible?: number;
}

export interface Description {
  readonly name: string;
  readonly doc: string;
  readonly names: readonly (string | null)[];
  readonly docs: readonly (string | undefined)[];
  readonly visible: number;
}

const refusal = (message: string) => pythonError("TypeError", message);
const isText = (value: unknown): value is string =>
  typeof value === "string" && !value.includes("\0") && value.isWellFormed();

/** The type keeps its own sizes and methods under these names. */
const RESERVED = /^(n_(sequence_|unnamed_)?fields|__.*__)$/;

function refuseUnknown(object: object, known: string[], what: string): void {
  const unknown = Object.keys(object).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refusal(`${what} has no "${unknown}", only ${known.join(", ")}`);
}

function readField(field: Field, index: number): { name: string | null; doc?: string } {
  if (field === null) return { name: null };
  const parts = isPlainObject(field) ? field : { name: field, doc: undefined };
  refuseUnknown(parts, ["name", "doc"], "a field");
  const { name, doc } = parts;
  if (!isText(name) || name === "" || (doc !== undefined && !isText(doc))) {
    throw refusal(`field ${index} must be a name, { name, doc } or null`);
  }
  if (RESERVED.test(name)) throw refusal(`the field name "${name}" is reserved by Python`);
  return { name, doc };
}

/** Needs the GIL. */
export function describeStruct(options: StructSequenceOptions): Description {
  if (!isPlainObject(options) || !Array.isArray(options.fields)) {
    throw refusal("python.structSequence() takes { name, fields }, with an array of fields");
  }
  refuseUnknown(options, ["name", "doc", "fields", "visible"], "a struct sequence");
  const fields = Array.from(options.fields, readField);
  const names = fields.map(({ name }) => name);
  const { name, doc = "", visible = names.length } = options;
  if (!isText(name) || name.split(".").includes("") || !isText(doc)) {
    throw refusal("a struct sequence's name must be a dotted name, and its doc a string");
  }
  if (!Number.isInteger(visible) || visible < 0 || visible > names.length) {
    throw refusal(`"visible" must be a whole number from 0 to ${names.length}`);
  }
  const twice = names.find((field, index) => field !== null && names.indexOf(field) < index);
  if (twice) throw refusal(`${name} has the duplicate field "${twice}"`);
  if (names.lastIndexOf(null) >= visible) throw refusal("a hidden field needs a name");
  return { name, doc, names, docs: fields.map(({ doc }) => doc), visible };
}

/** The value of every field, from positions, names or both. Needs the GIL. */
export function arrange(description: Description, first: unknown, second: unknown): unknown[] {
  const { name: type, names, visible } = description;
  const [items, record = {}] = Array.isArray(first) ? [first, second] : [[], first];
  if (!isPlainObject(record) || (items !== first && second !== undefined)) {
    throw refusal(`${type} is created from a record, or from an array and then a record`);
  }
  if (items.length > names.length) {
    throw refusal(`${type} has ${names.length} fields, but got ${items.length} values`);
  }
  for (const name of Object.keys(record)) {
    const position = names.indexOf(name);
    if (position === -1) throw refusal(`${type} got the unknown field "${name}"`);
    if (position < items.length) throw refusal(`${type} got the duplicate field "${name}"`);
  }
  return names.map((name, position) => {
    if (position < items.length) return items[position];
    if (name !== null && Object.hasOwn(record, name)) return record[name];
    if (position >= visible) return null;
    throw refusal(`${type} is missing ${name ? `the field "${name}"` : `field ${position}`}`);
  });
}
