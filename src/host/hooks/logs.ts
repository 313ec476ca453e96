/** `python.onLog`. */

import { plainHelper, toPlain } from "../../convert/to-plain.ts";
import type { PythonError } from "../../errors/python-error.ts";
import { Helper } from "../../helpers/helper.ts";
import { logRecordsPatch } from "../../patches/patches.ts";
import { isPromise } from "../../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../../reference/wrapper.ts";
import { checkChoice, refuseUnknownOptions } from "../../start/check-options.ts";
import { asPythonError, disposableFor, forSink, openHook, sinksHelper } from "./hook.ts";
import source from "./logs.py" with { type: "text" };

const helper = new Helper("logs", source, sinksHelper, plainHelper, logRecordsPatch);

const LEVELS = { debug: 10, info: 20, warning: 30, error: 40, critical: 50 } as const;

/** A record of Python's `logging`, or a warning. */
export interface LogRecord {
  /** The level's name in lower case, such as `"info"`. */
  level: string;
  /** The logger's name. For a warning it is `"py.warnings"`. */
  logger: string;
  /** The text, with its arguments filled in. */
  message: string;
  /** When it was logged. */
  time: Date;
  /** The file of the code that logged it. */
  file: string;
  /** The line in that file. */
  line: number;
  /** What was passed as `extra`. */
  extra: Record<string, Dynamic>;
  /** The exception that was logged with it. */
  error: PythonError | undefined;
}

/** What `python.onLog` takes. */
export interface LogOptions {
  /** The lowest level to hear. By default, Python's own settings decide. */
  level?: keyof typeof LEVELS;
}

type Fields = [string, string, string, string, number, number, PyObject | null, unknown];

function recordFrom(
  [level, logger, message, file, seconds, line, data, raised]: Fields,
): LogRecord {
  using fields = data;
  using _ = isPyObject(raised) ? raised : undefined;
  const extra = fields ? toPlain(fields, { convert: String }) : {};
  const error = raised === null ? undefined : asPythonError(raised);
  return { level, logger, message, time: new Date(1000 * seconds), file, line, extra, error };
}

/** As with Python's own handlers, a failure is printed and the program goes on. */
const report = (error: unknown) => console.error("The handler of python.onLog() failed:", error);

export function onLog(handler: (record: LogRecord) => void, options: LogOptions = {}): Disposable {
  if (typeof handler !== "function") throw new TypeError("python.onLog() takes a function.");
  refuseUnknownOptions(options, ["level"]);
  checkChoice("level", options.level, Object.keys(LEVELS));
  const deliver = forSink((...fields) => {
    try {
      const result: unknown = handler(recordFrom(fields as Fields));
      if (isPromise(result)) result.catch(report);
    } catch (error) {
      report(error);
    }
  });
  const level = options.level && LEVELS[options.level];
  return disposableFor(openHook(helper, "Listener", deliver, level));
}
