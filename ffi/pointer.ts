/**
 * Addresses and 64-bit integers, in whichever form the runtime passes fastest: numbers in Bun,
 * bigints in Deno. Both forms compare with `===` and work as Map keys.
 */

declare const brand: unique symbol;

/** An address other than NULL. */
export type Pointer = { readonly [brand]: { address: true } };

/** C's NULL. Its form differs by runtime and is falsy in both, so test it by truthiness. */
export type Null = 0n;

/** A `PyObject *` that something else keeps alive. */
export type Borrowed = Pointer & { readonly [brand]: { object: true } };

/** A `PyObject *` that its holder must release or hand on. It can be lent as a `Borrowed`. */
export type Owned = Borrowed & { readonly [brand]: { owned: true } };

/** A 64-bit integer argument, made by `wide`. Deno takes 16 times longer over a plain number. */
export type Wide = { readonly [brand]: { wide: true } };
