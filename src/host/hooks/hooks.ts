/** `python.redirect` and `python.onUnraisable`. */

import { newRef } from "../../../ffi/ownership.ts";
import { lend } from "../../convert/to-python.ts";
import { callHelperRaw, errorFor, type PythonError } from "../../errors/python-error.ts";
import { isClosed, withGil } from "../../gil/gil.ts";
import { Helper } from "../../helpers/helper.ts";
import { callHelper } from "../../object/call.ts";
import { trackingIn } from "../../reference/lifetime.ts";
import { type Dynamic, wrap } from "../../reference/wrapper.ts";
import source from "./hooks.py" with { type: "text" };
import { hostObject } from "../host.ts";
import { lendException } from "../calls/js-errors.ts";

const helper = new Helper("hooks", source);

/** Where `python.redirect` sends text. */
export interface Sinks {
  /** Gets what is written to `sys.stdout`. */
  stdout?: (text: string) => void;
  /** Gets what is written to `sys.stderr`. */
  stderr?: (text: string) => void;
}

/** An exception that Python could not raise, as from `__del__`. */
export interface Unraisable {
  /** The exception. */
  error: PythonError;
  /** Python's words for where it happened. */
  message: string;
  /** The object that it happened in, or `null`. */
  object: Dynamic;
}

/** A hook lasts until it is undone, whatever scope it was made in. Gives the undoing. */
function install(name: string, ...args: unknown[]): () => void {
  let overrides: Disposable | undefined = trackingIn(
    undefined,
    () => withGil(() => wrap(newRef(callHelperRaw(helper, name, hostObject(), ...args.map(lend))))),
  );
  return () => {
    using installed = overrides;
    overrides = undefined;
    if (installed && !isClosed()) callHelper(helper, "undo", installed);
  };
}

export function redirect(sinks: Sinks): Disposable {
  const entries = Object.entries(sinks).filter(([, sink]) => sink !== undefined);
  for (const [name, sink] of entries) {
    if ((name !== "stdout" && name !== "stderr") || typeof sink !== "function") {
      throw new TypeError("python.redirect() takes the functions stdout and stderr.");
    }
  }
  const undos = entries.map(([name, sink]) =>
    install("redirect", name, (text: string) => void sink(text))
  );
  return { [Symbol.dispose]: () => undos.forEach((undo) => undo()) };
}

export function onUnraisable(handler: (unraisable: Unraisable) => void): Disposable {
  if (typeof handler !== "function") throw new TypeError("python.onUnraisable() takes a function.");
  const report = (exception: unknown, message: string, object: unknown) => {
    // What JavaScript threw arrives as itself, and is reported as the JSError that Python saw.
    const error = withGil(() => errorFor(newRef(lendException(exception))));
    handler({ error, message, object });
  };
  return { [Symbol.dispose]: install("on_unraisable", report) };
}
