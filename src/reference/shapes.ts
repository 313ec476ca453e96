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
  return Object.prototype.toString.call(value) === "[object AsyncFunction]";
}

/** `instanceof` that is false for a revoked Proxy, where the operator would throw. */
export function isInstance<T>(value: unknown, kind: { prototype: T }): value is T {
  try {
    return Object.prototype.isPrototypeOf.call(kind.prototype, value as object);
  } catch {
    return false;
  }
}
