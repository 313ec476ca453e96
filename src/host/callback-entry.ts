/** The one C function through which Python calls JavaScript. */

import { heldMark, releaseSince } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { fromBorrowed } from "../convert/from-python.ts";
import { jsString } from "../convert/scalars.ts";
import { entriesOf } from "../convert/to-js.ts";
import { convertWithoutCopy, toPython } from "../convert/to-python.ts";
import { withoutGil } from "../gil/gil.ts";
import { exportAt } from "../reference/exports.ts";
import { isInstance } from "../reference/shapes.ts";
import { type AnyFunction, callOrConstruct, lendFunction, Method } from "./functions.ts";
import { raise } from "./js-errors.ts";
import { ABSENT, operations, Uncopied } from "./live-operations.ts";
import { lendLiveProxy } from "./live.ts";

/** The key of a live proxy's operations, whose first arguments are a name and the proxy's key. */
const OPERATIONS = 0;

function readArguments(positional: Borrowed, keywords: Borrowed): unknown[] {
  const args: unknown[] = [];
  const count = Number(c.PyTuple_Size(positional));
  for (let index = 0; index < count; index++) args.push(fromBorrowed(itemOf(positional, index)));
  if (keywords === statics.None) return args;
  const [names, values] = entriesOf(keywords);
  const entries = names.map((name, index) => [jsString(name), fromBorrowed(values[index]!)]);
  return [...args, Object.fromEntries(entries)];
}

function run(key: number, args: unknown[]): unknown {
  if (key === OPERATIONS) {
    const [name, proxyKey, ...rest] = args;
    return operations[name as string]!(exportAt(proxyKey as number).value, ...rest);
  }
  const { value, receiver } = exportAt(key);
  return callOrConstruct(value as AnyFunction, receiver, args);
}

function answerFor(result: unknown): Owned {
  const direct = convertWithoutCopy(result);
  if (direct) return direct;
  if (result === ABSENT) return newRef(statics.NotImplemented);
  if (isInstance(result, Method)) return newRef(lendFunction(result));
  return isInstance(result, Uncopied) ? newRef(lendLiveProxy(result.object)) : toPython(result);
}

/** `call` is `(key, args, kwargs or None)`. Nothing that is thrown may unwind through C. */
export function callJavaScript(_: Borrowed | Null, call: Borrowed): Owned | Null {
  const mark = heldMark();
  try {
    const key = c.PyFloat_AsDouble(itemOf(call, 0));
    const args = readArguments(itemOf(call, 1), itemOf(call, 2));
    const result = answerFor(withoutGil(() => run(key, args)));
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
