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
import { callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";
import { withHelper } from "./helpers.ts";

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
const pendingBodies = new Set<ContextScope>();
/** The variables of the thread's own context, as they were when the root left it. */
let rootAtFirst: PyObject | undefined;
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

export function differsFrom(earlier: PyObject): boolean {
  using now = copyContext();
  return callHelper(withHelper, "differ", earlier, now);
}

/** Has a scope go on in another context, which it then owns. */
export function moveScope(scope: ContextScope, context: PyObject): void {
  if (scope === root) rootAtFirst ??= trackingIn(undefined, () => context.copy());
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

/** Counts a body as pending until the promise settles. */
export async function whilePending<T>(body: ContextScope, outcome: Promise<T>): Promise<T> {
  if (pendingBodies.add(body).size === 1) switchContexts(true);
  try {
    return await outcome;
  } finally {
    body.hasEnded = true;
    pendingBodies.delete(body);
    if (pendingBodies.size === 0) returnToThreadContext();
  }
}

/** What was set outside every body meanwhile is carried over. */
function returnToThreadContext(): void {
  switchContexts(false);
  using context = root.context;
  using atFirst = rootAtFirst;
  root.context = rootAtFirst = undefined;
  if (context && !isClosed()) callHelper(withHelper, "carry_over", atFirst, context);
}
