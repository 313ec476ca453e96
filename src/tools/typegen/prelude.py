"""The types that all generated files use. Names that begin with ~ exist only as types."""

PRELUDE = """
/** Private and special names are left to Python. */
export interface Class extends Disposable {
  [name: `_${string}`]: any;
}
/** A function or a class. `threaded` makes a `Threaded` of it. */
export interface Function<Threaded> extends Class {
  readonly "~threaded": Threaded;
}
export interface AnyFunction extends Function<any> {
  (...args: unknown[]): any;
}
export type Gives<Mode, Result> = Mode extends "thread" ? Promise<Settled<Result>> : Result;

/** A `PyObject` with these classes and special methods. It has no unknown members. */
export interface Instance<Names extends string, Copy = any, PlainCopy = Copy> extends Class {
  readonly "~is": { [Name in Names]: true };
  readonly "~js": Copy;
  readonly "~plain": PlainCopy;
  (this: never, ...args: unknown[]): never;
  new (...args: unknown[]): never;
  [Symbol.iterator](): Iterator<any>;
  [Symbol.asyncIterator](): AsyncIterator<any>;
  [key: symbol]: any;
}
/** One whose other members only Python knows. */
export interface Open<Names extends string, Copy = any, PlainCopy = Copy>
  extends Instance<Names, Copy, PlainCopy> {
  [name: string]: any;
  name: any;
  apply: any;
  call: any;
  bind: any;
}
export interface Items<Names extends string, Item> extends Open<Names | "__iter__"> {
  [Symbol.iterator](): Iterator<Item>;
}
type ArrayMethod = "every" | "filter" | "find" | "forEach" | "map" | "reduce" | "slice" | "some";
export interface List<Item, Name extends string = "builtins.list">
  extends Items<Name | "__len__" | "__getitem__", Item>, Pick<ReadonlyArray<Item>, ArrayMethod> {
  readonly "~js": Array<JS<Item>>;
  readonly "~plain": Array<Plain<Item>>;
  [index: number]: Item;
  readonly length: number;
}
interface Fixed<Parts extends unknown[]> extends Items<"builtins.tuple", Parts[number]> {
  readonly "~js": { [Index in keyof Parts]: JS<Parts[Index]> };
  readonly "~plain": { [Index in keyof Parts]: Plain<Parts[Index]> };
}
export type Tuple<Parts extends unknown[]> =
  & Fixed<Parts>
  & { [Index in keyof Parts & `${number}`]: Parts[Index] };
export interface Bytes<Name extends string> extends Items<Name | "__buffer__", number> {
  readonly "~js": Uint8Array;
  readonly "~plain": Uint8Array;
  [index: number]: number;
}
interface Members<Item, Name extends string = "builtins.set"> extends Items<Name, Item> {
  readonly "~js": Set<JS<Item>>;
  readonly "~plain": Set<Plain<Item>>;
}
export type { Members as Set };
export type FrozenSet<Item> = Members<Item, "builtins.frozenset">;
/** An empty dict has only str keys too. */
type Entries<Key, Item> = 0 extends 1 & Key ? any
  : [Key] extends [string] ? Record<string, Item>
  : Map<Key, Item> | Record<string, never>;
interface Method<Result> extends Function<() => Promise<Result>> {
  (): Result;
}
export interface Dict<Key, Item> extends Items<"builtins.dict", Key> {
  readonly "~js": Entries<JS<Key>, JS<Item>>;
  readonly "~plain": Entries<Plain<Key>, Plain<Item>>;
  keys: Method<Items<"KeysView", Key>>;
  values: Method<Items<"ValuesView", Item>>;
  items: Method<Items<"ItemsView", Tuple<[Key, Item]>>>;
}
export interface AsyncItems<Item> extends Open<"AsyncIterable"> {
  [Symbol.asyncIterator](): AsyncIterator<Item>;
}
export interface Awaitable<Result>
  extends Open<"Awaitable">, Pick<Promise<Result>, "then" | "catch" | "finally"> {
  readonly "~awaited": Result;
}
export interface Manager<Entered> extends Open<"__enter__"> {
  readonly "~with": Entered;
}
export interface AsyncManager<Entered> extends Open<"__aenter__"> {
  readonly "~asyncWith": Entered;
}

type IsAny<T> = 0 extends 1 & T ? true : false;
export type JS<T> = T extends { readonly "~js": infer Copy } ? Copy : T;
export type Plain<T> = T extends { readonly "~plain": infer Copy } ? Copy : T;
export type Settled<T> = T extends { readonly "~awaited": infer Result } ? Result : T;
export type Same<A, B> = [A, B] extends [B, A] ? A : any;
export type ItemOf<T> = IsAny<T> extends true ? any : T extends Iterable<infer Item> ? Item : any;
export type AsyncItemOf<T> = IsAny<T> extends true ? any
  : T extends AsyncIterable<infer Item> ? Item
  : any;
/** A scalar of numpy's passes for Python's, but stays a `PyObject`. */
export type MaybeNumpy<T> = T extends number ? T | Open<"builtins.int", number>
  : T extends boolean ? T | Open<"builtins.bool", boolean>
  : T;
export type IfNumeric<Item, Result> = [Item] extends [number] ? Result : any;
/** What an argument is when Python gives it back. */
export type Back<T> = IsAny<T> extends true ? any : [T] extends [never] ? any : BackOne<T>;
type BackOne<T> = T extends string ? string
  : T extends number | bigint ? number
  : T extends boolean ? boolean
  : T extends null | undefined | void ? null
  : T extends { readonly "~is": object } | { readonly "~threaded": unknown } ? T
  : T extends ReadonlyArray<infer Item> ? List<Back<Item>>
  : any;

/** An argument of this class. */
export type Is<Names extends string> = { readonly "~is": { [Name in Names]: true } };
/** The same, or a `PyObject` that has no type to check. */
export type Of<Name extends string> = Is<Name> | Untyped;
export type Untyped = Pick<PyObject, typeof Symbol.asyncIterator | typeof Symbol.dispose> & {
  readonly "~is"?: undefined;
};
export type Int = number | bigint | Of<"builtins.int"> | Is<"numpy.integer">;
export type Float = Int | Is<"builtins.float"> | Is<"numpy.floating">;
export type Str = string | Of<"builtins.str">;
export type Bool = boolean | Of<"builtins.bool"> | Is<"numpy.bool">;
export type Callback = (...args: any[]) => unknown;
export type NonScalar = { [name: string]: any; readonly "~keywords"?: undefined };
/** Any argument, which `kw(...)` is not. */
export type Value = null | undefined | boolean | number | bigint | string | NonScalar | Callback;
/** An argument for what arrives as a `T`. */
export type Accepts<T> = T extends number ? Float : T extends string ? Str : Value;
export interface Keywords<Values, Names = keyof Values> {
  readonly "~keywords": Values;
  readonly "~names": Names;
}"""
