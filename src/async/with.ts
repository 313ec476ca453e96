/** `python.with`. */

import { newRef } from "../../ffi/ownership.ts";
import { supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { captureCallSite } from "../errors/call-site.ts";
import { withGil } from "../gil/gil.ts";
import { lendException } from "../host/calls/js-errors.ts";
import { callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { isAsyncFunction } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { awaitFrom } from "./awaiting.ts";
import {
  type ContextScope,
  copyContext,
  currentContextScope,
  detachBodiesWithin,
  differsFrom,
  inContextScope,
  moveScope,
  newContextScope,
  whilePending,
} from "./contexts.ts";
import { tasksHelper, withHelper } from "./helpers.ts";

type Body<T> = (value: Dynamic) => T;

/** Unlike a future, it has not begun, and would run after the manager had exited. */
const isCoroutine = (value: unknown) =>
  isPyObject(value) && refOf(value)!.pointer &&
  withGil(() => ["__await__", "send"].every((method) => supports(lend(value), method)));

/** A `with` statement in Python, paused where its body would be. */
class Statement {
  readonly #generator: PyObject;
  /** A variable can be reset only in the context in which it was set. */
  readonly #entry: ContextScope;
  readonly #inner: ContextScope;
  readonly value: unknown;

  constructor(manager: unknown, outer: ContextScope, inner: ContextScope) {
    this.#inner = inner;
    this.#entry = newContextScope(outer.context, outer);
    // An async body outlasts any scope around it.
    this.#generator = trackingIn(undefined, () => callHelper(withHelper, "managed", manager));
    try {
      this.value = callHelper(withHelper, "advance", this.#generator);
    } catch (error) {
      this.#generator[Symbol.dispose]();
      throw error;
    }
  }

  #exit(name: string, ...args: unknown[]): unknown {
    using generator = this.#generator;
    detachBodiesWithin(this.#inner, this.#entry.context);
    return inContextScope(this.#entry, () => callHelper(withHelper, name, generator, ...args));
  }

  succeed<T>(result: T): T {
    this.#exit("advance");
    return result;
  }

  /** Gives `undefined` if the manager suppresses the error. */
  fail<T>(thrown: unknown): T {
    using exception = withGil(() => wrap(newRef(lendException(thrown))));
    if (this.#exit("fail", exception)) return undefined as T;
    throw thrown;
  }
}

function withManager<T>(manager: unknown, body: Body<T>): T {
  const outer = currentContextScope();
  const { context } = outer;
  const inner = newContextScope(context, outer);
  const before = copyContext();
  let isPending = false;
  try {
    const statement = new Statement(manager, outer, inner);
    let result: T;
    try {
      result = inContextScope(inner, () => body(statement.value));
    } catch (thrown) {
      return statement.fail(thrown);
    }
    if (!(result instanceof Promise || isCoroutine(result))) return statement.succeed(result);
    // Where no variable was set, there is nothing to keep apart.
    isPending = inContextScope(inner, () => differsFrom(before));
    const exited = inContextScope(inner, () =>
      (result as Promise<T>).then(
        (value) => statement.succeed(value),
        (thrown) => statement.fail<T>(thrown),
      ));
    return (isPending ? whilePending(inner, exited) : exited) as T;
  } finally {
    inner.hasEnded = !isPending;
    // While a manager has yet to exit, its caller continues from the earlier copy.
    if (isPending || inner.context !== context) moveScope(outer, before);
    else before[Symbol.dispose]();
  }
}

async function withAsyncManager(manager: unknown, body: Body<unknown>): Promise<unknown> {
  const outer = currentContextScope();
  let result: unknown;
  const run = async (value: unknown, context: PyObject) => {
    const inner = newContextScope(context, outer);
    try {
      // The result stays on this side, as passing through Python would copy it.
      await inContextScope(inner, async () => void (result = await body(value)));
    } finally {
      inner.hasEnded = true;
    }
  };
  const start = () => {
    using statement: PyObject = callHelper(tasksHelper, "run_with", manager, run);
    return awaitFrom(captureCallSite(), statement);
  };
  await whilePending(newContextScope(outer.context, outer), start());
  return result;
}

/** A manager that can be entered in both ways follows its body. */
function isAsyncWith(manager: unknown, body: unknown): boolean {
  return isPyObject(manager) && withGil(() => {
    const object = lend(manager);
    return supports(object, "__aenter__") &&
      (isAsyncFunction(body) || !supports(object, "__enter__"));
  });
}

export function runWith<T>(manager: unknown, body: Body<T>): T {
  if (typeof body !== "function") {
    throw new TypeError("python.with() takes a function as its body.");
  }
  return isAsyncWith(manager, body)
    ? withAsyncManager(manager, body) as T
    : withManager(manager, body);
}
