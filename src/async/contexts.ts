/**
 * Keeps Python's context variables apart while the bodies of several `python.with` wait at once.
 * All of them run on one thread, so without this a request would see the variables of another.
 * While any such body is pending, each operation runs in the context of the body that makes it.
 */

import { internal } from "../../ffi/compat.ts";
import { shared } from "../../ffi/copies.ts";
import { c } from "../../ffi/libpython.ts";
import { newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { check } from "../errors/python-error.ts";
import { isClosed, switchContexts, withGil } from "../gil/gil.ts";
import { BodyLocal, type Nested } from "../host/callers.ts";
import { callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { isPromise } from "../reference/shapes.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";
import { withHelper } from "./helpers.ts";
import { noteOperation } from "./thread-bound.ts";

export interface ContextScope extends Nested<ContextScope> {
  /** A `contextvars.Context`. With none, operations run in the thread's own. */
  context: PyObject | undefined;
  /** Whether a scope within it has started out with the same context. */
  isLent?: boolean;
}

const scopes = new BodyLocal<ContextScope>("contexts");

const root = shared("root context", (): ContextScope => ({ context: undefined }));
const pendingBodies = shared("pending bodies", () => new Set<ContextScope>());
const state = shared("contexts", () => ({
  /** The variables of the thread's own context, as they were when the root left it. */
  rootAtFirst: undefined as PyObject | undefined,
  entered: NULL as Owned | Null,
}));

export function currentContextScope(): ContextScope {
  return scopes.current() ?? root;
}

export function inContextScope<T>(scope: ContextScope, body: () => T): T {
  return scope === currentContextScope() ? body() : scopes.run(scope, body);
}

export function newContextScope(context: PyObject | undefined, parent: ContextScope): ContextScope {
  if (context === parent.context) parent.isLent = true;
  return { context, parent };
}

/**
 * Runs a call from another thread, which has entered `waiters`. If that `lasts`, an async function
 * goes on in it after each `await`. Needs the GIL.
 */
export function inWaitersContext(waiters: Borrowed, lasts: boolean, call: () => unknown): unknown {
  const context = trackingIn(undefined, () => wrap(newRef(waiters)));
  refOf(context)!.leaveUncounted();
  const scope = newContextScope(context, currentContextScope());
  const end = () => {
    scope.hasEnded = true;
    if (!scope.isLent) context[Symbol.dispose]();
  };
  let result: unknown;
  try {
    return result = scopes.run(scope, call);
  } finally {
    if (lasts && isPromise(result)) {
      whilePending(scope, () => result as Promise<unknown>).then(end, end);
    } else end();
  }
}

/** Starts an outermost operation. It must not throw. */
export function enterContext(): void {
  noteOperation();
  const { context } = currentContextScope();
  const pointer = context && refOf(context)!.pointer;
  if (!pointer) return;
  // This fails for a waiter's context, which is in force already.
  if (internal.PyContext_Enter(pointer) === 0) state.entered = newRef(pointer);
  else c.PyErr_Clear();
}

export function exitContext(): void {
  if (!state.entered) return;
  const context = state.entered;
  state.entered = NULL;
  if (internal.PyContext_Exit(context) !== 0) c.PyErr_Clear();
  release(context);
}

/** A copy of the context that operations run in now. No scope releases it. */
export function copyContext(): PyObject {
  return withGil(() => trackingIn(undefined, () => wrap(check(internal.PyContext_CopyCurrent()))));
}

export function differsFrom(earlier: PyObject): boolean {
  using now = copyContext();
  return callHelper(withHelper, "differ", earlier, now);
}

/** Has a scope go on in another context, which it then owns. */
export function moveScope(scope: ContextScope, context: PyObject): void {
  if (scope === root) state.rootAtFirst ??= trackingIn(undefined, () => context.copy());
  scope.context = context;
}

/** A manager that exits before the bodies within it must not reset their variables too. */
export function detachBodiesWithin(outer: ContextScope, shared: PyObject | undefined): void {
  for (const body of pendingBodies) {
    let around = body.parent;
    while (around && around !== outer) around = around.parent;
    if (around && body.context === shared) body.context = inContextScope(body, copyContext);
  }
}

/** Counts a body as pending until the promise that `start` gives has settled. */
export async function whilePending<T>(body: ContextScope, start: () => Promise<T>): Promise<T> {
  if (pendingBodies.add(body).size === 1) switchContexts(true);
  try {
    return await start();
  } finally {
    body.hasEnded = true;
    pendingBodies.delete(body);
    if (pendingBodies.size === 0) returnToThreadContext();
  }
}

/** Runs an async body in a context that a manager has set up on another thread. */
export function inOwnContext<T>(context: PyObject, body: () => Promise<T>): Promise<T> {
  const scope = newContextScope(context, currentContextScope());
  return whilePending(scope, () => scopes.run(scope, body));
}

/** What was set outside every body meanwhile is carried over. */
function returnToThreadContext(): void {
  switchContexts(false);
  using context = root.context;
  using atFirst = state.rootAtFirst;
  root.context = state.rootAtFirst = undefined;
  if (context && !isClosed()) callHelper(withHelper, "carry_over", atFirst, context);
}
