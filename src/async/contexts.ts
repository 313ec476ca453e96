/**
 * Keeps Python's context variables apart while the bodies of several `python.with` wait at once.
 * All of them run on one thread, so without this a request would see the variables of another.
 * While any such body is pending, each operation runs in the context of the body that makes it.
 */

import type { AsyncLocalStorage } from "node:async_hooks";
import { internal } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";
import { newRef, release } from "../../ffi/ownership.ts";
import type { Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { check } from "../errors/python-error.ts";
import { isClosed, isInCallback, switchContexts, withGil } from "../gil/gil.ts";
import { byRef } from "../object/operators.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { scope } from "../reference/scope.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";

export interface ContextScope {
  /** A `contextvars.Context`. With none, operations run in the thread's own. */
  context: PyObject | undefined;
  /** Work that outlives its body goes on in the scope around that. */
  parent?: ContextScope;
  hasEnded?: boolean;
  /** Whether it was made while Python was calling JavaScript. */
  isFromCallback?: boolean;
}

const root: ContextScope = { context: undefined };
let storage: AsyncLocalStorage<ContextScope> | undefined;
let pendingBodies = 0;
let entered: Owned | Null = NULL;

export function currentContextScope(): ContextScope {
  let scope = storage?.getStore();
  while (scope?.hasEnded) scope = scope.parent;
  return scope ?? root;
}

export function inContextScope<T>(scope: ContextScope, body: () => T): T {
  if (scope === currentContextScope()) return body();
  storage ??= new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)();
  return storage.run(scope, body);
}

export function newContextScope(context: PyObject | undefined, parent: ContextScope): ContextScope {
  return { context, parent, isFromCallback: isInCallback() };
}

/** Starts an outermost operation. It must not throw. */
export function enterContext(): void {
  const scope = currentContextScope();
  // A call from another thread would get the scope in which the wake-up socket was made.
  const { context } = isInCallback() && !scope.isFromCallback ? root : scope;
  const pointer = context && refOf(context)!.pointer;
  if (!pointer) return;
  if (internal.PyContext_Enter(pointer) === 0) entered = newRef(pointer);
  else c.PyErr_Clear();
}

export function exitContext(): void {
  if (!entered) return;
  const context = entered;
  entered = NULL;
  if (internal.PyContext_Exit(context) !== 0) c.PyErr_Clear();
  release(context);
}

/** A copy of the context that operations run in now. No scope releases it. */
export function copyContext(): PyObject {
  return withGil(() => trackingIn(undefined, () => wrap(check(internal.PyContext_CopyCurrent()))));
}

/** Counts a body as pending until the promise settles. */
export async function whilePending<T>(outcome: Promise<T>): Promise<T> {
  if (pendingBodies++ === 0) switchContexts(true);
  try {
    return await outcome;
  } finally {
    if (--pendingBodies === 0) returnToThreadContext();
  }
}

/** What was set outside every body meanwhile is carried over. */
function returnToThreadContext(): void {
  switchContexts(false);
  using context = root.context;
  root.context = undefined;
  if (!context || isClosed()) return;
  scope(() => {
    for (const [variable, value] of byRef(context).items()) variable.set(value);
  });
}
