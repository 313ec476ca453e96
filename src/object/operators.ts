import { c, statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { pack } from "../../ffi/variadic.ts";
import { fromPython } from "../convert/from-python.ts";
import { jsInteger, jsString } from "../convert/scalars.ts";
import { toJS } from "../convert/to-js.ts";
import { lend, lendKey, toPython } from "../convert/to-python.ts";
import { check, checkAndHold } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { operate, sizeInFrame } from "./frame.ts";

type Unary = (a: unknown) => Dynamic;
type Binary = (a: unknown, b: unknown) => Dynamic;
type Test = (a: unknown, b: unknown) => boolean;

type Arithmetic =
  | "add"
  | "sub"
  | "mul"
  | "matmul"
  | "div"
  | "floorDiv"
  | "mod"
  | "and"
  | "or"
  | "xor"
  | "lshift"
  | "rshift";
type Comparison = "eq" | "ne" | "lt" | "le" | "gt" | "ge";

/**
 * Python's operators and protocols. Operands are any values that convert.
 * @internal
 */
export interface Operators
  extends
    Record<Arithmetic | `i${Arithmetic}` | Comparison | "divmod" | "ipow", Binary>,
    Record<"neg" | "pos" | "abs" | "invert", Unary>,
    Record<"is" | "isInstance" | "isSubclass", Test> {
  /** `pow(base, exponent, modulus)` */
  pow(base: unknown, exponent: unknown, modulus?: unknown): Dynamic;
  /** `item in container` */
  contains(container: unknown, item: unknown): boolean;
  /** `object[key]`, which throws when it is missing. */
  getItem(object: unknown, key: unknown): Dynamic;
  /** `object[key] = value` */
  setItem(object: unknown, key: unknown, value: unknown): void;
  /** `del object[key]` */
  delItem(object: unknown, key: unknown): void;
  /** `getattr(object, name)`, which throws when it is missing. */
  getAttr(object: unknown, name: string): Dynamic;
  /** `setattr(object, name, value)` */
  setAttr(object: unknown, name: string, value: unknown): void;
  /** `delattr(object, name)` */
  delAttr(object: unknown, name: string): void;
  /** `hasattr(object, name)` */
  hasAttr(object: unknown, name: string): boolean;
  /** `len(object)` */
  len(object: unknown): number;
  /** `repr(object)` */
  repr(object: unknown): string;
  /** `str(object)` */
  str(object: unknown): string;
  /** `hash(object)` */
  hash(object: unknown): number | bigint;
  /** `bool(object)` */
  truthy(object: unknown): boolean;
  /** `type(object)` */
  type(object: unknown): PyObject;
  /** `dir(object)` */
  dir(object: unknown): string[];
}

const isByRef = (value: unknown) => isPyObject(value) && refOf(value)!.byRef;

function compute(operand: unknown, body: () => Owned | Null): Dynamic {
  return withGil(() => fromPython(check(body()), isByRef(operand)));
}

const test = (body: () => Owned | Null) => withGil(() => checkAndHold(body()) === statics.True);
const perform = (body: () => Owned | Null) => void test(body);

const unary = (name: string): Unary => (a) => compute(a, () => operate(name, lend(a)));
const binary = (name: string): Binary => (a, b) =>
  compute(a, () => operate(name, lend(a), lend(b)));
const text = (name: string) => (object: unknown) =>
  withGil(() => jsString(checkAndHold(operate(name, lend(object)))));

/**
 * A container and its key, which is a tuple unless there is exactly one part. A dict or set needs
 * an Array as a tuple, where numpy and pandas give a list a meaning of its own.
 */
export function lendWithKeys(container: unknown, parts: readonly unknown[]): [Borrowed, Borrowed] {
  const object = lend(container);
  const hashes = [statics.dict, statics.set, statics.frozenset].some((t) => hasType(object, t));
  const keys = parts.map((part) => hashes ? lendKey(part) : lend(part));
  return [object, keys.length === 1 ? keys[0]! : checkAndHold(pack(keys))];
}

export function getItemAt(container: unknown, parts: readonly unknown[]): Dynamic {
  return compute(container, () => operate("getitem", ...lendWithKeys(container, parts)));
}

export function containsAt(container: unknown, parts: readonly unknown[]): boolean {
  return test(() => operate("contains", ...lendWithKeys(container, parts)));
}

/** Python's operators and protocols, with reflected dispatch: `op.add(a, b)` is `a + b`. */
export const op: Readonly<Operators> = Object.freeze<Operators>({
  add: binary("add"),
  sub: binary("sub"),
  mul: binary("mul"),
  matmul: binary("matmul"),
  div: binary("truediv"),
  floorDiv: binary("floordiv"),
  mod: binary("mod"),
  divmod: binary("divmod"),
  and: binary("and_"),
  or: binary("or_"),
  xor: binary("xor"),
  lshift: binary("lshift"),
  rshift: binary("rshift"),
  pow: (a, b, modulus) => compute(a, () => operate("pow", lend(a), lend(b), lend(modulus))),

  iadd: binary("iadd"),
  isub: binary("isub"),
  imul: binary("imul"),
  imatmul: binary("imatmul"),
  idiv: binary("itruediv"),
  ifloorDiv: binary("ifloordiv"),
  imod: binary("imod"),
  iand: binary("iand"),
  ior: binary("ior"),
  ixor: binary("ixor"),
  ilshift: binary("ilshift"),
  irshift: binary("irshift"),
  ipow: binary("ipow"),

  neg: unary("neg"),
  pos: unary("pos"),
  abs: unary("abs"),
  invert: unary("invert"),

  eq: binary("eq"),
  ne: binary("ne"),
  lt: binary("lt"),
  le: binary("le"),
  gt: binary("gt"),
  ge: binary("ge"),
  is: (a, b) => withGil(() => lend(a) === lend(b)),
  contains: (container, item) => containsAt(container, [item]),

  getItem: (object, key) => getItemAt(object, [key]),
  setItem: (object, key, value) =>
    perform(() => operate("setitem", ...lendWithKeys(object, [key]), lend(value))),
  delItem: (object, key) => perform(() => operate("delitem", ...lendWithKeys(object, [key]))),
  getAttr: binary("getattr"),
  setAttr: (object, name, value) =>
    perform(() => operate("setattr", lend(object), lend(name), lend(value))),
  delAttr: (object, name) => perform(() => operate("delattr", lend(object), lend(name))),
  hasAttr: (object, name) => test(() => operate("hasattr", lend(object), lend(name))),

  len: (object) => withGil(() => sizeInFrame(lend(object))),
  repr: text("repr"),
  str: text("str"),
  hash: (object) => withGil(() => jsInteger(checkAndHold(operate("hash", lendKey(object))))),
  truthy: (object) => test(() => operate("truth", lend(object))),
  type: (object) => withGil(() => wrap(c.PyObject_Type(lend(object)))),
  dir(object) {
    using names = withGil(() => wrap(check(operate("dir", lend(object)))));
    return toJS(names);
  },
  isInstance: (object, kind) => test(() => operate("isinstance", lend(object), lendKey(kind))),
  isSubclass: (type, kind) => test(() => operate("issubclass", lend(type), lendKey(kind))),
});

/** The same object, but its reads and calls give a `PyObject` even for scalars. */
export function byRef(value: unknown): PyObject {
  return withGil(() => wrap(toPython(value), true));
}
