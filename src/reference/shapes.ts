/** An object literal or a prototype-less object, from any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf");
}

/** What to call a JavaScript value in a message. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const kind = typeof value === "object" ? value.constructor?.name || "object" : typeof value;
  return `a JavaScript ${kind}`;
}

export function isAsyncFunction(value: unknown): boolean {
  return tagOf(value) === "AsyncFunction";
}

/** `instanceof` that is false for a revoked Proxy, where the operator would throw. */
export function isInstance<T>(value: unknown, kind: { prototype: T }): value is T {
  try {
    return value instanceof (kind as unknown as ObjectConstructor);
  } catch {
    return false;
  }
}

/** A test for a built-in class of any realm. `probe` throws unless its `this` is truly one. */
function builtIn<T>(kind: { prototype: T; name: string }, probe?: (this: T) => unknown) {
  return (value: unknown): value is T => {
    if (typeof value !== "object" || value === null) return false;
    try {
      if (value instanceof Object) return isInstance(value, kind);
      return tagOf(value) === kind.name && (probe?.call(value as T), true);
    } catch {
      return false;
    }
  };
}

type Test<T> = (value: unknown) => value is T;

export const isMap: Test<Map<unknown, unknown>> = builtIn(Map, Map.prototype.keys);
export const isSet: Test<Set<unknown>> = builtIn(Set, Set.prototype.keys);
export const isDate: Test<Date> = builtIn(Date, Date.prototype.getTime);
export const isPromise: Test<Promise<unknown>> = builtIn(Promise);
export const isUint8Array: Test<Uint8Array> = builtIn(Uint8Array);
export const isArrayBuffer: Test<ArrayBuffer> = builtIn(ArrayBuffer);

export function isError(value: unknown): value is Error {
  return isInstance(value, Error) || (Error as unknown as { isError: Test<Error> }).isError(value);
}

/** The name of a built-in class of any realm, such as `Float64Array`. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
