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
import { isAsyncFunction, isPromise } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { awaitFrom } from "./awaiting.ts";
import {
  type ContextScope,
  copyContext,
  currentContextScope,
  detachBodiesWithin,
  differsFrom,
  inContextScope,
  inOwnContext,
  moveScope,
  newContextScope,
  whilePending,
} from "./contexts.ts";
import { dedicatedHelper, tasksHelper, withHelper } from "./helpers.ts";
import { callMethod, makeHandle, startWork } from "./pending.ts";
import {
  bind,
  type Binding,
  inBinding,
  refuseOverlap,
  startWaiting,
  unbind,
} from "./thread-bound.ts";
import { type PythonThread, type Thread, threadFrom, type Turn, turns } from "./thread.ts";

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
  binding: Binding | undefined;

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
    if (this.binding) unbind(this.binding);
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
  refuseOverlap(manager);
  const outer = currentContextScope();
  const { context } = outer;
  const inner = newContextScope(context, outer);
  const before = copyContext();
  let hasVariables = false;
  let binding: Binding | undefined;
  try {
    const statement = new Statement(manager, outer, inner);
    const inside = <R>(action: () => R) => inBinding(binding, () => inContextScope(inner, action));
    let result: T;
    try {
      statement.binding = binding = bind(manager);
      result = inside(() => body(statement.value));
    } catch (thrown) {
      return statement.fail(thrown);
    }
    if (!(isPromise(result) || isCoroutine(result))) return statement.succeed(result);
    // Where no variable was set, there is nothing to keep apart.
    hasVariables = inside(() => differsFrom(before));
    const exited = inside(() =>
      (result as Promise<T>).then(
        (value) => statement.succeed(value),
        (thrown) => statement.fail<T>(thrown),
      )
    );
    return (hasVariables || binding ? whilePending(inner, () => exited) : exited) as T;
  } finally {
    inner.hasEnded = !hasVariables;
    // While a manager has yet to exit, its caller continues from the earlier copy.
    if (hasVariables || inner.context !== context) moveScope(outer, before);
    else before[Symbol.dispose]();
    if (binding) startWaiting(binding);
  }
}

async function withOnThread(manager: unknown, body: Body<unknown>, thread: Thread) {
  const site = captureCallSite();
  using handle = withGil(() => makeHandle(dedicatedHelper, "WithHandle", lend(thread.handle())));
  const ask = (method: string, argument: unknown) =>
    startWork({
      start: (ticket) => callMethod(handle, method, ticket, argument),
      byRef: false,
      site,
    });
  using entered: PyObject = await ask("enter", manager);
  const turn: Turn = { thread, handle, parent: turns.current() };
  const exit = (exception: unknown) => (turn.hasEnded = true, ask("exit", exception));
  let result: unknown;
  try {
    const [value, context] = trackingIn(undefined, () => [entered[0], entered[1]]);
    const run = async () => await turns.run(turn, () => body(value));
    result = await (context ? inOwnContext(context, run) : run());
  } catch (thrown) {
    using exception = withGil(() => wrap(newRef(lendException(thrown))));
    if (await exit(exception)) return undefined;
    throw thrown;
  }
  await exit(null);
  return result;
}

async function withAsyncManager(manager: unknown, body: Body<unknown>): Promise<unknown> {
  let result: unknown;
  // The result stays on this side, as passing through Python would copy it.
  const run = async (value: unknown, context: PyObject) =>
    void (result = await inOwnContext(context, async () => await body(value)));
  const start = () => {
    using statement: PyObject = callHelper(tasksHelper, "run_with", manager, run);
    return awaitFrom(captureCallSite(), statement);
  };
  await start();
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

/**
 * What `python.with` takes.
 * @internal
 */
export interface WithOptions {
  /** The thread on which the manager is entered and exited. The body has it to itself. */
  thread?: PythonThread;
}

export function runWith<T>(manager: unknown, body: Body<T>, options: WithOptions = {}): T {
  if (typeof body !== "function") {
    throw new TypeError("python.with() takes a function as its body.");
  }
  refuseUnknownOptions(options, ["thread"]);
  const thread = threadFrom(options.thread);
  if (thread && isAsyncWith(manager, undefined)) {
    throw new TypeError('An async manager runs on the asyncio loop, so it takes no "thread".');
  }
  if (thread) return withOnThread(manager, body, thread) as T;
  return isAsyncWith(manager, body)
    ? withAsyncManager(manager, body) as T
    : withManager(manager, body);
}
