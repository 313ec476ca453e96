import { newRef } from "../../ffi/ownership.ts";
import { supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { lendException } from "./js-errors.ts";
import source from "./with.py" with { type: "text" };

const helper = new Helper("with", source);

/** Unlike a future, it has not begun, and would run after the manager had exited. */
const isCoroutine = (value: unknown) =>
  isPyObject(value) && refOf(value)!.pointer &&
  withGil(() => ["__await__", "send"].every((method) => supports(lend(value), method)));

/** The result is `undefined` when the manager suppresses an error. */
export function withManager<T>(manager: unknown, body: (value: Dynamic) => T): T {
  if (typeof body !== "function") {
    throw new TypeError("python.with() takes a function as its body.");
  }
  // An async body outlasts any scope around it.
  const statement: PyObject = trackingIn(undefined, () => callHelper(helper, "managed", manager));
  const step = (name: string, ...args: unknown[]) => callHelper(helper, name, statement, ...args);
  const succeed = <R>(result: R): R => {
    using _ = statement;
    step("advance");
    return result;
  };
  const fail = (thrown: unknown): T => {
    using _ = statement;
    using exception = withGil(() => wrap(newRef(lendException(thrown))));
    if (step("fail", exception)) return undefined as T;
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
  const isPending = result instanceof Promise || isCoroutine(result);
  return isPending ? (result as PromiseLike<T>).then(succeed, fail) as T : succeed(result);
}
