/** Plain objects whose keys come from data. */

/** Sets a property as data, whatever its name. Assigning `__proto__` would not. */
export function define(target: object, name: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
}

export function setEntry(record: Record<string, unknown>, name: string, value: unknown): void {
  if (name in Object.prototype) define(record, name, value, true);
  else record[name] = value;
}
