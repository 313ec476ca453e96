/** Live proxies: JavaScript objects that Python uses in place. */

import { shared } from "../../../ffi/copies.ts";
import { newRef } from "../../../ffi/ownership.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { isBinary } from "../../convert/bytes.ts";
import { lend } from "../../convert/to-python.ts";
import { callHelperRaw } from "../../errors/python-error.ts";
import { withGil } from "../../gil/gil.ts";
import type { Identities } from "../../reference/exports.ts";
import { describe, isMap, isPlainObject, isPromise, isSet, tagOf } from "../../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../../reference/wrapper.ts";
import { startedByPython } from "../calls/functions.ts";
import { lendProxy } from "../host.ts";
import { liveHelper } from "./helpers.ts";
import { deferRejection, isIndexed, sizeOf } from "./operations.ts";

const identities: Identities = shared("objects", () => new WeakMap());
const identitiesByRef: Identities = shared("objects by reference", () => new WeakMap());

const PYTHON_METHODS = [
  ..."append clear copy count extend index insert pop remove reverse sort".split(" "),
  ..."get items keys popitem setdefault update values add discard isdisjoint".split(" "),
  ..."has delete union intersection difference issubset issuperset send throw close".split(" "),
];

/** Which of those a subclass or an instance of a built-in class, from any realm, defines itself. */
function ownMethods(object: object): string[] {
  const owners: object[] = [];
  for (let at = object; at; at = Object.getPrototypeOf(at)) owners.push(at);
  // The last two are the prototypes of the built-in class and of Object.
  owners.splice(-2);
  return PYTHON_METHODS.filter((name) => owners.some((owner) => Object.hasOwn(owner, name)));
}

/** The names of the mixins that suit an object, as `make_proxy` in live.py takes them. */
function protocolsOf(object: Dynamic): string {
  if (typeof object === "bigint") return "BigInt";
  const has = (method: string | symbol) => typeof object[method] === "function";
  const [iterable, asyncIterable] = [has(Symbol.iterator), has(Symbol.asyncIterator)];
  const steppable = (iterable || asyncIterable) && has("next");
  const base = Array.isArray(object) ? Array : isMap(object) ? Map : isSet(object) && Set;
  const protocols = {
    Steppable: iterable && steppable,
    Resumable: iterable && steppable && has("throw"),
    // A Map gives its keys.
    Iterable: iterable && base !== Map,
    Sized: sizeOf(object) !== undefined,
    Callable: typeof object === "function",
    Disposable: has(Symbol.dispose),
    Buffer: isBinary(object),
    Floats: ["Float64Array", "Float32Array"].includes(tagOf(object)),
    "async.Awaitable": has("then"),
    "async.Coroutine": isPromise(object),
    "async.AsyncSteppable": asyncIterable && steppable,
    "async.AsyncResumable": asyncIterable && steppable && has("throw"),
    "async.AsyncIterable": asyncIterable,
    "async.AsyncDisposable": has(Symbol.asyncDispose),
    "collections.Members": isNamespace(object),
    [`collections.${base ? base.name : "Indexed"}`]: base || isIndexed(object),
  };
  const own = base || isPromise(object) ? ownMethods(object).map((name) => `own.${name}`) : [];
  return [...own, ...Object.keys(protocols).filter((name) => protocols[name])].join(" ");
}

/** A module, the environment, or a plain object that is nothing else to Python. */
function isNamespace(object: Dynamic): boolean {
  const isIterable = Symbol.iterator in object || Symbol.asyncIterator in object;
  return object[Symbol.toStringTag] === "Module" || object === process.env ||
    (isPlainObject(object) && !isIterable && object !== globalThis);
}

/** As Python closes an async generator of its own that it drops, unless JavaScript has it too. */
function closing(generator: AsyncGenerator): (hasReturned: boolean) => void {
  return (hasReturned) => {
    if (startedByPython.delete(generator) && !hasReturned) {
      queueMicrotask(() => generator.return(undefined));
    }
  };
}

export function lendLiveProxy(value: object | bigint, byRef = false): Borrowed {
  const make = (host: Borrowed, key: Borrowed) =>
    callHelperRaw(liveHelper, "make_proxy", host, key, lend(protocolsOf(value)));
  if (typeof value === "bigint") return lendProxy({ value, byRef, make });
  const isPythons = startedByPython.has(value);
  return lendProxy({
    value,
    byRef,
    identities: byRef ? identitiesByRef : identities,
    dropped: isPromise(value)
      ? deferRejection(value)
      : isPythons
      ? closing(value as AsyncGenerator)
      : undefined,
    make,
  });
}

/** A proxy through which Python reads and changes an object that would otherwise be copied. */
export function live(object: object): PyObject {
  if (Object(object) !== object) {
    throw new TypeError(`live() takes an object, not ${describe(object)}.`);
  }
  return withGil(() => wrap(newRef(isPyObject(object) ? lend(object) : lendLiveProxy(object))));
}
