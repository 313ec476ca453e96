"""The types that every generated file starts with. Names that begin with ~ exist only as types."""

PRELUDE = """
/** How Python's values look from TypeScript. */
export declare namespace py {
  /** Private and special names are left to Python. */
  interface Class extends Disposable {
    [name: `_${string}`]: any;
  }
  /** A `PyObject` of the classes `Is`, which `toJS` turns into `JS`. It has no unknown members. */
  interface Instance<Is extends string, JS> extends Class {
    readonly "~is": { [Name in Is]: true };
    readonly "~js": JS;
    (this: never, ...args: unknown[]): never;
    new (...args: unknown[]): never;
    [Symbol.iterator](): Iterator<any>;
    [Symbol.asyncIterator](): AsyncIterator<any>;
  }
  /** One whose other members only Python knows. */
  interface Open<Is extends string, JS> extends Instance<Is, JS> {
    [name: string]: any;
  }
  interface Items<Is extends string, Item, JS> extends Open<Is, JS> {
    [Symbol.iterator](): Iterator<Item>;
  }
  interface Sequence<Is extends string, Item, JS> extends Items<Is, Item, JS> {
    [index: number]: Item;
    readonly length: number;
  }
  interface AsyncItems<Item> extends Open<"AsyncIterable", any> {
    [Symbol.asyncIterator](): AsyncIterator<Item>;
  }
  interface Awaitable<Result> extends Open<"Awaitable", any>, PromiseLike<Result> {}
  type ItemOf<T> = 0 extends 1 & T ? any : T extends Iterable<infer Item> ? Item : any;

  /** An argument of this class, or a `PyObject` that has no type to check. */
  type Of<Is extends string> = { readonly "~is": { [Name in Is]: true } } | Untyped;
  type Untyped = Pick<PyObject, typeof Symbol.asyncIterator | typeof Symbol.dispose> & {
    readonly "~is"?: undefined;
  };
  type Int = number | bigint | Of<"builtins.int">;
  type Float = Int | Of<"builtins.float">;
  type Str = string | Of<"builtins.str">;
  type Bool = boolean | Of<"builtins.bool">;
  /** Any argument, which `kw(...)` is not. */
  type Value = null | undefined | boolean | number | bigint | string | NonScalar;
  type NonScalar = { [name: string]: any; readonly "~keywords"?: undefined };
  interface Keywords<Values, Names = keyof Values> {
    readonly "~keywords": Values;
    readonly "~names": Names;
  }
}
"""
