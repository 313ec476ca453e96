/** The TypeScript types that follow from the symbol tables. */

import type * as constants from "../../ffi/constants.ts";
import type { CanBeNull, Declaration } from "../../ffi/declaration.ts";
import type { EXCEPTIONS, FunctionTable, SINGLETONS, TYPES } from "./names.ts";

/**
 * A `PyObject *` that something else keeps alive.
 * @internal
 */
export type Borrowed = bigint & { readonly object: true };

/**
 * A new reference: release it with `Py_DecRef`, `adopt` it, or give it to a function that steals.
 * @internal
 */
export type New = Borrowed & { readonly owned: true };

type Integer = number | bigint;
type Memory = bigint | ArrayBufferView;

interface Inputs {
  "object": Borrowed;
  "stolen": New;
  "in-out owned": New;
  "pointer": Memory;
  "string": string;
  "kept string": string;
  "wide string": string;
  "kept wide string": string;
  "bytes": string | ArrayBufferView;
  "buffer": ArrayBufferView;
  "objects": readonly Borrowed[] | null;
  "char": string | number;
  "double": number;
}

interface Outputs {
  "void": void;
  "new": New;
  "borrowed": Borrowed;
  "pointer": bigint;
  "string": string;
  "new string": string;
  "wide string": string;
  "long": Integer;
  "unsigned long": Integer;
  "out new": New | null;
  "out borrowed": Borrowed;
  "out bytes": Uint8Array;
  "in-out owned": New;
  "in-out owned?": New | null;
}

type Input<T> = T extends `${infer Base}?` ? Input<Base> | null
  : T extends keyof Inputs ? Inputs[T]
  : Integer;

type Output<T> = T extends keyof Outputs ? Outputs[T] : number;

type Ins<A> = A extends readonly [infer First, ...infer Rest]
  ? First extends `out ${string}` ? Ins<Rest> : [Input<First>, ...Ins<Rest>]
  : [];

type Outs<A> = A extends readonly [infer First, ...infer Rest]
  ? First extends `${string}out ${string}` ? [Output<First>, ...Outs<Rest>] : Outs<Rest>
  : [];

type Result<D extends Declaration> = Outs<D["args"]> extends []
  ? Output<D["returns"]> | (CanBeNull<D> extends true ? null : never)
  : D["returns"] extends "void" ? Outs<D["args"]>
  : D["returns"] extends "int" ? Outs<D["args"]> | null
  : [Output<D["returns"]>, ...Outs<D["args"]>] | null;

type Rest<D> = D extends { variadic: true } ? unknown[] : [];

type Declared = {
  readonly [N in keyof FunctionTable]: (
    ...args: [...Ins<FunctionTable[N]["args"]>, ...Rest<FunctionTable[N]>]
  ) => Result<FunctionTable[N]>;
};

/** The functions whose types the tables cannot spell. */
interface Refined {
  PyArg_Parse(object: Borrowed, format: string, ...inputs: unknown[]): unknown[] | null;
  PyArg_ParseTuple(args: Borrowed, format: string, ...inputs: unknown[]): unknown[] | null;
  PyArg_ParseTupleAndKeywords(
    args: Borrowed,
    keywords: Borrowed | null,
    format: string,
    names: readonly string[],
    ...inputs: unknown[]
  ): unknown[] | null;
  PyArg_UnpackTuple(
    args: Borrowed,
    name: string | null,
    min: number,
    max: number,
  ): Borrowed[] | null;
  PyObject_Hash(object: Borrowed): Integer;
}

type ObjectName =
  | keyof typeof SINGLETONS
  | `Py${typeof TYPES[number]}_Type`
  | `PyExc_${typeof EXCEPTIONS[number]}`;

/**
 * CPython's functions, objects and constants under their C names.
 * @internal
 */
export type Capi =
  & Omit<Declared, keyof Refined>
  & Refined
  & Readonly<Record<ObjectName, Borrowed>>
  & Readonly<Record<keyof typeof constants | "Py_MARSHAL_VERSION", number>>
  & { readonly PyStructSequence_UnnamedField: bigint };
