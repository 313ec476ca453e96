import { keysBehind } from "./item-keys.ts";
import { leaveToCollector, track, trackingIn } from "./lifetime.ts";
import { type Ref, refOf } from "./ref.ts";
import { isAsyncFunction, isMap, isPlainObject, isPromise, isSet } from "./shapes.ts";

const mayHoldRefs = (value: unknown) => Object(value) === value || typeof value === "symbol";

function itemsOf(value: unknown): Iterable<unknown> {
  if (typeof value === "symbol") return keysBehind(value) ?? [];
  if (isMap(value) || isSet(value)) return value;
  return Array.isArray(value) || isPlainObject(value) ? Object.values(value) : [];
}

/** The references in a value and, at any depth, in the containers that `toJS` can give. */
function refsWithin(root: unknown): Set<Ref> {
  const refs = new Set<Ref>();
  const containers = new Set([root]);
  for (const value of containers) {
    const ref = refOf(value);
    if (ref) refs.add(ref);
    else for (const item of itemsOf(value)) if (mayHoldRefs(item)) containers.add(item);
  }
  return refs;
}

function close(refs: Ref[], returned: Set<Ref> | undefined): void {
  for (let index = refs.length - 1; index >= 0; index--) {
    const ref = refs[index]!;
    if (ref.kept) leaveToCollector(ref);
    else if (returned?.has(ref)) track(ref);
    else if (ref.holders > 1) ref.holders--;
    else ref.dispose();
  }
}

const ASYNC_BODY = "scope() takes a synchronous body. In async code, release with `using`.";

/**
 * Runs `body`, then releases every `PyObject` that it made, except those given to `keep` and those
 * returned, alone or in arrays, plain objects, Maps and Sets.
 */
export function scope<T>(body: () => T): T {
  if (typeof body !== "function") throw new TypeError("scope() takes a function.");
  if (isAsyncFunction(body)) throw new TypeError(ASYNC_BODY);
  const refs: Ref[] = [];
  let returned: Set<Ref> | undefined;
  try {
    const result = trackingIn(refs, body);
    if (isPromise(result)) throw new TypeError(ASYNC_BODY);
    if (mayHoldRefs(result) && refs.length > 0) returned = refsWithin(result);
    return result;
  } finally {
    close(refs, returned);
  }
}

/** Exempts a `PyObject`, or those in a container, from every open scope. */
export function keep<T>(value: T): T {
  for (const ref of refsWithin(value)) {
    ref.kept = true;
    if (ref.pointer) ref.origin = undefined;
  }
  return value;
}
