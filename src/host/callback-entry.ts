/** The one C function through which Python calls JavaScript. */

import { heldMark, releaseSince } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { jsString } from "../convert/scalars.ts";
import { entriesOf } from "../convert/to-js.ts";
import { convertWithoutCopy, toPython } from "../convert/to-python.ts";
import { withoutGil } from "../gil/gil.ts";
import { exportAt } from "../reference/exports.ts";
import { isInstance } from "../reference/shapes.ts";
import { argumentFrom } from "./arguments.ts";
import { type AnyFunction, callOrConstruct, lendFunction, Method } from "./functions.ts";
import { raise } from "./js-errors.ts";
import { ABSENT, perform, Uncopied } from "./live-operations.ts";
import { lendLiveProxy } from "./live.ts";

/** The key of a live proxy's operations, whose first arguments are a name and the proxy's key. */
const OPERATIONS = 0;

/** The key of the function that gives `globalThis`. */
const GLOBALS = -1;

function readArguments(key: number, positional: Borrowed, keywords: Borrowed): unknown[] {
  const isMethod = key > 0 && exportAt(key).receiver !== undefined;
  const args: unknown[] = [];
  const count = Number(c.PyTuple_Size(positional));
  for (let index = 0; index < count; index++) {
    args.push(argumentFrom(itemOf(positional, index), isMethod));
  }
  if (keywords === statics.None) return args;
  const [names, values] = entriesOf(keywords);
  const entries = names.map((
    name,
    index,
  ) => [jsString(name), argumentFrom(values[index]!, isMethod)]);
  return [...args, Object.fromEntries(entries)];
}

function run(key: number, args: unknown[]): unknown {
  if (key === OPERATIONS) {
    const [name, proxyKey, ...rest] = args;
    return perform(name as string, exportAt(proxyKey as number).value, rest);
  }
  if (key === GLOBALS) return new Uncopied(globalThis);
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
    const args = readArguments(key, itemOf(call, 1), itemOf(call, 2));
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
