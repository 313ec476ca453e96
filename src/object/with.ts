import { PythonError } from "../errors/python-error.ts";
import { Helper } from "../interpreter/helper.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { askHelper } from "./call.ts";
import source from "./with.py" with { type: "text" };

const helper = new Helper("with", source);

function exceptionFor(thrown: unknown): PyObject | string {
  if (isPyObject(thrown)) return "JavaScript threw a PyObject";
  if (thrown instanceof PythonError && refOf(thrown.exception)!.pointer) return thrown.exception;
  try {
    return String(thrown);
  } catch {
    return "JavaScript threw a value that has no text";
  }
}

/** The result is `undefined` when the manager suppresses an error. */
export function withManager<T>(manager: unknown, body: (value: Dynamic) => T): T {
  if (typeof body !== "function") {
    throw new TypeError("python.with() takes a function as its body.");
  }
  // An async body outlasts any scope around it.
  const statement: PyObject = trackingIn(undefined, () => askHelper(helper, "managed", manager));
  const step = (name: string, ...args: unknown[]) => askHelper(helper, name, statement, ...args);
  const succeed = <R>(result: R): R => {
    using _ = statement;
    step("advance");
    return result;
  };
  const fail = (thrown: unknown): T => {
    using _ = statement;
    if (step("fail", exceptionFor(thrown))) return undefined as T;
    throw thrown;
  };
  let value: unknown;
  try {
    value = step("advance");
  } catch (error) {
    statement[Symbol.dispose]();
    throw error;
  }
  let result: T;
  try {
    result = body(value);
  } catch (thrown) {
    return fail(thrown);
  }
  return result instanceof Promise ? result.then(succeed, fail) as T : succeed(result);
}
