/** Live proxies: JavaScript objects that Python uses in place. */

import { newRef } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import type { Identities } from "../reference/exports.ts";
import { describe } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { lendProxy } from "./host.ts";
import { deferRejection, isIndexed, sizeOf } from "./live-operations.ts";
import source from "./live.py" with { type: "text" };

const helper = new Helper("live", source);
const identities: Identities = new Map();

/** The names of the mixins in live.py that suit an object. */
function protocolsOf(object: Dynamic): string {
  const iterable = typeof object[Symbol.iterator] === "function";
  const steppable = iterable && typeof object.next === "function";
  const protocols = {
    Steppable: steppable,
    Resumable: steppable && typeof object.throw === "function",
    Iterable: iterable,
    Sized: sizeOf(object) !== undefined,
    Indexed: isIndexed(object),
    Awaitable: object instanceof Promise,
    AsyncIterable: typeof object[Symbol.asyncIterator] === "function",
    Callable: typeof object === "function",
    Disposable: typeof object[Symbol.dispose] === "function",
  };
  return Object.entries(protocols).flatMap(([name, suits]) => suits ? name : []).join(" ");
}

export function lendLiveProxy(value: object): Borrowed {
  return lendProxy({
    value,
    identities,
    dropped: value instanceof Promise ? deferRejection(value) : undefined,
    make: (host, key) => callHelperRaw(helper, "make_proxy", host, key, lend(protocolsOf(value))),
  });
}

/** A proxy through which Python reads and changes an object that would otherwise be copied. */
export function live(object: object): PyObject {
  if (Object(object) !== object) {
    throw new TypeError(`live() takes an object, not ${describe(object)}.`);
  }
  return withGil(() => wrap(newRef(isPyObject(object) ? lend(object) : lendLiveProxy(object))));
}
