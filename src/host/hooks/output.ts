/** `python.redirect`. */

import { isAwaitable } from "../../convert/protocols.ts";
import { lend } from "../../convert/to-python.ts";
import { withGil } from "../../gil/gil.ts";
import { Helper } from "../../helpers/helper.ts";
import { refOf } from "../../reference/ref.ts";
import { isPyObject } from "../../reference/wrapper.ts";
import { type Capture, captures } from "../callers.ts";
import { closeHook, disposableFor, forSink, openHook, sinksHelper } from "./hook.ts";
import source from "./output.py" with { type: "text" };

const helper = new Helper("output", source, sinksHelper);

/** Where `python.redirect` sends text. */
export interface Sinks {
  /** Gets what is written to `sys.stdout`. */
  stdout?: (text: string) => void;
  /** Gets what is written to `sys.stderr`. */
  stderr?: (text: string) => void;
}

function writersOf(sinks: Sinks): object {
  const entries = Object.entries(sinks).filter(([, sink]) => sink !== undefined);
  return Object.fromEntries(entries.map(([name, sink]) => {
    if ((name !== "stdout" && name !== "stderr") || typeof sink !== "function") {
      throw new TypeError("python.redirect() takes the functions stdout and stderr.");
    }
    return [name, forSink((text: string) => text && sink(text))];
  }));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  if (!isPyObject(value)) return typeof (value as PromiseLike<unknown>)?.then === "function";
  return Boolean(refOf(value)!.pointer) && withGil(() => isAwaitable(lend(value)));
}

function capturing(writers: object, body: () => unknown): unknown {
  const parent = captures.current();
  const capture: Capture = { parent, object: openHook(helper, "Capture", writers, parent?.object) };
  const end = () => {
    capture.hasEnded = true;
    closeHook(capture.object);
  };
  let isPending = false;
  try {
    return captures.run(capture, () => {
      const result = body();
      isPending = isThenable(result);
      return isPending ? Promise.resolve(result).finally(end) : result;
    });
  } finally {
    if (!isPending) end();
  }
}

export function redirect(sinks: Sinks): Disposable;
export function redirect<T>(sinks: Sinks, body: () => T): T;
export function redirect(sinks: Sinks, body?: () => unknown): unknown {
  if (body === undefined) return disposableFor(openHook(helper, "Redirect", writersOf(sinks)));
  if (typeof body !== "function") {
    throw new TypeError("python.redirect() takes a function as its body.");
  }
  return capturing(writersOf(sinks), body);
}
