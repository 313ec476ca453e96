/** `python.onUnraisable`. */

import type { PythonError } from "../../errors/python-error.ts";
import { Helper } from "../../helpers/helper.ts";
import type { Dynamic } from "../../reference/wrapper.ts";
import { asPythonError, disposableFor, forSink, openHook, sinksHelper } from "./hook.ts";
import source from "./unraisable.py" with { type: "text" };

const helper = new Helper("unraisable", source, sinksHelper);

/** An exception that Python could not raise, as from `__del__`. */
export interface Unraisable {
  /** The exception. */
  error: PythonError;
  /** Python's words for where it happened. */
  message: string;
  /** The object that it happened in, or `null`. */
  object: Dynamic;
}

export function onUnraisable(handler: (unraisable: Unraisable) => void): Disposable {
  if (typeof handler !== "function") throw new TypeError("python.onUnraisable() takes a function.");
  const report = (exception: unknown, message: string, object: unknown) =>
    handler({ error: asPythonError(exception), message, object });
  return disposableFor(openHook(helper, "Hook", forSink(report)));
}
