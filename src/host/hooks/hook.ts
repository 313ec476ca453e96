/** What the hooks have in common. */

import { newRef } from "../../../ffi/ownership.ts";
import { lend } from "../../convert/to-python.ts";
import { callHelperRaw, errorFor, type PythonError } from "../../errors/python-error.ts";
import { isClosed, withGil } from "../../gil/gil.ts";
import { Helper } from "../../helpers/helper.ts";
import { mechanism } from "../../patches/patches.ts";
import { trackingIn } from "../../reference/lifetime.ts";
import { refOf } from "../../reference/ref.ts";
import { type Dynamic, type PyObject, wrap } from "../../reference/wrapper.ts";
import { asCaller, callersHelper } from "../callers.ts";
import { lendException } from "../calls/js-errors.ts";
import { hostObject } from "../host.ts";
import source from "./sinks.py" with { type: "text" };

export const sinksHelper: Helper = new Helper("sinks", source, callersHelper, mechanism);

/** The handler that a `Sink` of sinks.py takes. Each item comes with its caller's stores. */
export function forSink(handler: (...item: Dynamic[]) => unknown): unknown {
  return (caller: number, ...item: unknown[]) => void asCaller(caller, () => handler(...item));
}

/** Makes a Python object that works until it is closed, whatever scope it was made in. */
export function openHook(helper: Helper, kind: string, ...args: unknown[]): PyObject {
  return withGil(() => {
    const made = callHelperRaw(helper, kind, hostObject(), ...args.map(lend));
    return trackingIn(undefined, () => wrap(newRef(made)));
  });
}

export function closeHook(hook: PyObject): void {
  using _ = hook;
  if (refOf(hook)!.pointer && !isClosed()) hook.close();
}

export const disposableFor = (hook: PyObject): Disposable => ({
  [Symbol.dispose]: () => closeHook(hook),
});

/** What JavaScript threw arrives as itself, and is reported as the JSError that Python saw. */
export function asPythonError(exception: unknown): PythonError {
  return withGil(() => errorFor(newRef(lendException(exception))));
}
