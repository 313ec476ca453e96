import { Py_EQ, Py_GE, Py_GT, Py_LE, Py_LT, Py_NE } from "../../ffi/constants.ts";
import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { hasType } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { fromPython } from "../convert/from-python.ts";
import { jsString } from "../convert/scalars.ts";
import { toJS } from "../convert/to-js.ts";
import { lend, lendKey, toPython } from "../convert/to-python.ts";
import { check, checkAndHold, checkStatus, clearOrThrow } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";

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

/** The names of the C functions that take these arguments and give a new reference. */
type Taking<A extends unknown[]> = {
  [N in keyof typeof c]: typeof c[N] extends (...args: A) => Owned | Null ? N : never;
}[keyof typeof c];

const isByRef = (value: unknown) => isPyObject(value) && refOf(value)!.byRef;

function compute(operand: unknown, body: () => Owned | Null): Dynamic {
  return withGil(() => fromPython(check(body()), isByRef(operand)));
}

const test = (body: () => number) => withGil(() => checkStatus(body()) === 1);
const perform = (body: () => number) => void test(body);

const unary = (name: Taking<[Borrowed]>): Unary => (a) => compute(a, () => c[name](lend(a)));
const binary = (name: Taking<[Borrowed, Borrowed]>): Binary => (a, b) =>
  compute(a, () => c[name](lend(a), lend(b)));
const compare = (operator: number): Binary => (a, b) =>
  compute(a, () => c.PyObject_RichCompare(lend(a), lend(b), operator));
const text = (name: Taking<[Borrowed]>) => (object: unknown) =>
  withGil(() => jsString(checkAndHold(c[name](lend(object)))));

/** A dict or set needs a tuple where numpy and pandas give a list a meaning of its own. */
function withKey(container: unknown, key: unknown): [Borrowed, Borrowed] {
  const object = lend(container);
  const hashes = [statics.dict, statics.set, statics.frozenset].some((t) => hasType(object, t));
  return [object, hashes ? lendKey(key) : lend(key)];
}

/** Python's operators and protocols, with reflected dispatch: `op.add(a, b)` is `a + b`. */
export const op: Readonly<Operators> = Object.freeze<Operators>({
  add: binary("PyNumber_Add"),
  sub: binary("PyNumber_Subtract"),
  mul: binary("PyNumber_Multiply"),
  matmul: binary("PyNumber_MatrixMultiply"),
  div: binary("PyNumber_TrueDivide"),
  floorDiv: binary("PyNumber_FloorDivide"),
  mod: binary("PyNumber_Remainder"),
  divmod: binary("PyNumber_Divmod"),
  and: binary("PyNumber_And"),
  or: binary("PyNumber_Or"),
  xor: binary("PyNumber_Xor"),
  lshift: binary("PyNumber_Lshift"),
  rshift: binary("PyNumber_Rshift"),
  pow: (a, b, modulus) => compute(a, () => c.PyNumber_Power(lend(a), lend(b), lend(modulus))),

  iadd: binary("PyNumber_InPlaceAdd"),
  isub: binary("PyNumber_InPlaceSubtract"),
  imul: binary("PyNumber_InPlaceMultiply"),
  imatmul: binary("PyNumber_InPlaceMatrixMultiply"),
  idiv: binary("PyNumber_InPlaceTrueDivide"),
  ifloorDiv: binary("PyNumber_InPlaceFloorDivide"),
  imod: binary("PyNumber_InPlaceRemainder"),
  iand: binary("PyNumber_InPlaceAnd"),
  ior: binary("PyNumber_InPlaceOr"),
  ixor: binary("PyNumber_InPlaceXor"),
  ilshift: binary("PyNumber_InPlaceLshift"),
  irshift: binary("PyNumber_InPlaceRshift"),
  ipow: (a, b) => compute(a, () => c.PyNumber_InPlacePower(lend(a), lend(b), statics.None)),

  neg: unary("PyNumber_Negative"),
  pos: unary("PyNumber_Positive"),
  abs: unary("PyNumber_Absolute"),
  invert: unary("PyNumber_Invert"),

  eq: compare(Py_EQ),
  ne: compare(Py_NE),
  lt: compare(Py_LT),
  le: compare(Py_LE),
  gt: compare(Py_GT),
  ge: compare(Py_GE),
  is: (a, b) => withGil(() => lend(a) === lend(b)),
  contains: (container, item) => test(() => c.PySequence_Contains(...withKey(container, item))),

  getItem: (object, key) => compute(object, () => c.PyObject_GetItem(...withKey(object, key))),
  setItem: (object, key, value) =>
    perform(() => c.PyObject_SetItem(...withKey(object, key), lend(value))),
  delItem: (object, key) => perform(() => c.PyObject_DelItem(...withKey(object, key))),
  getAttr: (object, name) => compute(object, () => c.PyObject_GetAttr(lend(object), lend(name))),
  setAttr: (object, name, value) =>
    perform(() => c.PyObject_SetAttr(lend(object), lend(name), lend(value))),
  delAttr: (object, name) => perform(() => c.PyObject_SetAttr(lend(object), lend(name), NULL)),
  hasAttr: (object, name) =>
    withGil(() => {
      // PyObject_HasAttr would swallow every exception.
      const found = c.PyObject_GetAttr(lend(object), lend(name));
      if (found) hold(found);
      else clearOrThrow("AttributeError");
      return Boolean(found);
    }),

  len: (object) => withGil(() => checkStatus(c.PyObject_Size(lend(object)))),
  repr: text("PyObject_Repr"),
  str: text("PyObject_Str"),
  hash: (object) =>
    withGil(() => {
      const hash = c.PyObject_Hash(lendKey(object));
      return Number.isSafeInteger(checkStatus(hash)) ? Number(hash) : BigInt(hash);
    }),
  truthy: (object) => test(() => c.PyObject_IsTrue(lend(object))),
  type: (object) => withGil(() => wrap(c.PyObject_Type(lend(object)))),
  dir(object) {
    using names = withGil(() => wrap(check(c.PyObject_Dir(lend(object)))));
    return toJS(names);
  },
  isInstance: (object, kind) => test(() => c.PyObject_IsInstance(lend(object), lendKey(kind))),
  isSubclass: (type, kind) => test(() => c.PyObject_IsSubclass(lend(type), lendKey(kind))),
});

/** The same object, but its reads and calls give a `PyObject` even for scalars. */
export function byRef(value: unknown): PyObject {
  return withGil(() => wrap(toPython(value), true));
}
