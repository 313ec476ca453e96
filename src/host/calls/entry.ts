/** The one C function through which Python calls JavaScript. */

import { heldMark, releaseSince } from "../../../ffi/held.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { itemOf, newRef } from "../../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../../ffi/pointer.ts";
import { NULL, runtime } from "../../../ffi/runtime/mod.ts";
import { system } from "../../../ffi/system/mod.ts";
import { jsString } from "../../convert/scalars.ts";
import { entriesOf } from "../../convert/to-js.ts";
import { convertWithoutCopy, toPython } from "../../convert/to-python.ts";
import { withoutGil } from "../../gil/gil.ts";
import { exportAt } from "../../reference/exports.ts";
import { isInstance } from "../../reference/shapes.ts";
import { isPyObject } from "../../reference/wrapper.ts";
import { upcalls } from "../../upcalls.ts";
import { asCaller, lendCaller } from "../callers.ts";
import { argumentFrom } from "./arguments.ts";
import { type AnyFunction, callOrConstruct, lendFunction, Method } from "./functions.ts";
import { raise } from "./js-errors.ts";
import { ABSENT, perform, Uncopied } from "../live/operations.ts";
import { lendLiveProxy } from "../live/live.ts";

/** The key of a live proxy's operations, whose first arguments are a name and the proxy's key. */
const OPERATIONS = 0;

/** The key of the function that gives `globalThis`. */
const GLOBALS = -1;

/** The key of the function that gives the running call's `Caller`. */
const CALLER = -2;

function readArguments(tuple: Borrowed, isMethod: boolean): unknown[] {
  const count = Number(c.PyTuple_Size(tuple));
  if (count === 1) return [argumentFrom(itemOf(tuple, 0), isMethod)];
  const args = [];
  for (let index = 0; index < count; index++) {
    args.push(argumentFrom(itemOf(tuple, index), isMethod));
  }
  return args;
}

function readKeywords(dict: Borrowed, isMethod: boolean): object {
  const [names, values] = entriesOf(dict);
  return Object.fromEntries(
    names.map((name, index) => [jsString(name), argumentFrom(values[index]!, isMethod)]),
  );
}

function callFunction(key: number, positional: Borrowed, keywords: Borrowed | Null): unknown {
  const entry = exportAt(key);
  const { receiver, byRef } = entry;
  const args = readArguments(positional, receiver !== undefined);
  if (keywords) args.push(readKeywords(keywords, receiver !== undefined));
  const result = withoutGil(callOrConstruct, entry, args);
  return byRef ? new Uncopied(result, true) : result;
}

function dispatch(key: number, call: Borrowed): unknown {
  if (key === GLOBALS) return new Uncopied(globalThis);
  const [positional, keywords] = [itemOf(call, 1), itemOf(call, 2)];
  if (key !== OPERATIONS) {
    return callFunction(key, positional, keywords === statics.None ? NULL : keywords);
  }
  const [name, proxyKey, ...rest] = readArguments(positional, false);
  return withoutGil(() => perform(name as string, exportAt(proxyKey as number), rest));
}

/**
 * `call` is `(key, args, kwargs or None)`. From another thread, there follow the number of its
 * caller, its `contextvars.Context`, and whether that has variables of the user's.
 */
function callByKey(call: Borrowed): Owned {
  const key = c.PyFloat_AsDouble(itemOf(call, 0));
  if (key === CALLER) return newRef(lendCaller());
  if (Number(c.PyTuple_Size(call)) === 3) return answerFor(dispatch(key, call));
  const [context, lasts] = [itemOf(call, 4), itemOf(call, 5) === statics.True];
  return asCaller(
    c.PyFloat_AsDouble(itemOf(call, 3)),
    () => answerFor(upcalls.inWaitersContext(context, lasts, () => dispatch(key, call))),
  );
}

function liveAnswer({ value, byRef }: Uncopied): Owned {
  if (isInstance(value, Method) || (typeof value === "function" && !isPyObject(value))) {
    return newRef(lendFunction(value as AnyFunction, byRef));
  }
  const isCopied = typeof value === "bigint" || (Object(value) === value && !isPyObject(value));
  return isCopied ? newRef(lendLiveProxy(value as object, byRef)) : answerFor(value);
}

function answerFor(result: unknown): Owned {
  const direct = convertWithoutCopy(result);
  if (direct) return direct;
  if (result === ABSENT) return newRef(statics.NotImplemented);
  if (isInstance(result, Method)) return newRef(lendFunction(result));
  return isInstance(result, Uncopied) ? liveAnswer(result) : toPython(result);
}

/**
 * With a `key`, `tuple` is the arguments of that function, which spares the commonest call the
 * packing that `callByKey` needs. Nothing that is thrown may unwind through C.
 */
export function callJavaScript(key: Borrowed | Null, tuple: Borrowed): Owned | Null {
  const mark = heldMark();
  try {
    const result = key
      ? answerFor(callFunction(c.PyFloat_AsDouble(key), tuple, NULL))
      : callByKey(tuple);
    releaseSince(mark);
    return result;
  } catch (thrown) {
    // Releases come first, since Python code must not run while an exception is pending.
    releaseSince(mark);
    raise(thrown);
    return NULL;
  } finally {
    // numpy would report it as a fault of the function that it has vectorized.
    if (runtime.raisesInvalidFlag) system.clearInvalidFlag();
  }
}
