/** The language of the symbol tables, and the TypeScript types that follow from it. */

import type { Borrowed, Null, Owned, Pointer, Wide } from "./pointer.ts";

/** What each kind of argument takes. A trailing `?` allows NULL. */
export interface ArgumentTypes {
  "object": Borrowed;
  "object?": Borrowed | Null;
  /** The callee takes over this reference, even when it fails. */
  "stolen": Owned;
  "stolen?": Owned | Null;
  "pointer": Pointer;
  "pointer?": Pointer | Null;
  /** A NUL-terminated UTF-8 `const char *`. */
  "string": string;
  "string?": string | null;
  /** A string that C goes on using after the call, so its copy is never freed. */
  "kept string": string;
  "wide string": string;
  "kept wide string": string;
  /** A `const char *` whose length is the next argument. */
  "bytes": Pointer;
  "bytes?": Pointer | Null;
  /** Writable memory whose length is the next argument. */
  "buffer": Pointer;
  /** A C array of objects. */
  "objects": Pointer;
  /** A C array of strings that ends in NULL. */
  "names": Pointer;
  "FILE": Pointer;
  /** An `int` that says whether the callee closes the `FILE`. */
  "close flag": number;
  "char": number;
  "int": number;
  "long": number | bigint;
  "unsigned long": number | bigint;
  "long long": Wide;
  "ssize_t": Wide;
  "size_t": Wide;
  "double": number;
  "out new": Pointer;
  "out borrowed": Pointer;
  /** The address of bytes whose length is the next argument. */
  "out bytes": Pointer;
  "out int": Pointer;
  "out ssize_t": Pointer;
  /** The callee reads an owned reference here and leaves one. */
  "in-out owned": Pointer;
  "in-out owned?": Pointer;
  "in-out ssize_t": Pointer;
}

export interface ResultTypes {
  "void": void;
  "new": Owned;
  "borrowed": Borrowed;
  "pointer": Pointer;
  "string": string;
  /** A `char *` for the caller to give to `PyMem_Free`. */
  "new string": Pointer;
  "wide string": string;
  "int": number;
  "long": number | bigint;
  "unsigned long": number | bigint;
  "long long": number | bigint;
  "ssize_t": number | bigint;
  "size_t": number | bigint;
  "double": number;
}

export type ArgumentType = keyof ArgumentTypes;
export type ResultType = keyof ResultTypes;

/** A C function. */
export interface Declaration {
  readonly args: readonly ArgumentType[];
  readonly returns: ResultType;
  /** The result that comes with an exception. `null` is NULL. */
  readonly error?: null | number | "nonzero";
  /** NULL, or 0 for an `int`, can also mean that there is no answer, with no exception. */
  readonly nullable?: true;
  /** More arguments follow `args`. Such a function is called through `variadic.ts`. */
  readonly variadic?: true;
}

export type Table = Readonly<Record<string, Declaration>>;

/** Whether a declared function can give NULL. */
export type CanBeNull<D> = D extends { returns: "int" } ? false
  : D extends { error: null } | { nullable: true } ? true
  : false;

type Arguments<A extends readonly ArgumentType[]> = {
  -readonly [I in keyof A]: ArgumentTypes[A[I]];
};

type Result<D extends Declaration> =
  | ResultTypes[D["returns"]]
  | (CanBeNull<D> extends false ? never : ResultTypes[D["returns"]] extends string ? null : Null);

/** The functions of a table, callable. */
export type Bindings<T extends Table> = {
  readonly [N in keyof T as T[N] extends { variadic: true } ? never : N]: (
    ...args: Arguments<T[N]["args"]>
  ) => Result<T[N]>;
};
