import { c } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { lendName } from "../convert/names.ts";
import { lend } from "../convert/to-python.ts";
import { captureCallSite } from "../errors/call-site.ts";
import { checkAndHold } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { callHelper, invoke } from "../object/call.ts";
import { copiesAmong } from "../object/copies.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { poolHelper, poolSubmitter } from "./helpers.ts";
import { type AbortOptions, callMethod, startWork } from "./pending.ts";
import { noteOtherThread } from "./thread-bound.ts";
import { type PythonThread, type Thread, threadFrom, turns } from "./thread.ts";

/**
 * What `threaded` takes.
 * @internal
 */
export interface ThreadedOptions extends AbortOptions {
  /**
   * The thread to run on, from `python.thread()`. By default it is that of a `python.with` around
   * the call, or else any thread of a shared pool.
   */
  thread?: PythonThread;
}

function submitter(thread: Thread | undefined): Borrowed {
  if (thread) {
    return checkAndHold(c.PyObject_GetAttr(lend(thread.handle()), lendName("submit")));
  }
  return poolSubmitter();
}

const abortInPool = (job: PyObject) => void callHelper(poolHelper, "abort", job);
const abortOnThread = (job: PyObject) => void withGil(() => callMethod(job, "abort"));

/** Runs a function of a module that `dlpython types` has typed on a Python thread. */
export function threaded<F = Dynamic>(
  fn: { readonly "~threaded": F },
  options?: ThreadedOptions,
): 0 extends 1 & F ? (...args: unknown[]) => Promise<Dynamic> : F;
/**
 * An async function that runs `fn` on a Python thread, while the event loop goes on.
 *
 * @example
 * ```ts
 * const label = await threaded(model.predict)([features]);
 * ```
 */
export function threaded(
  fn: PyObject | ((...args: never[]) => unknown),
  options?: ThreadedOptions,
): (...args: unknown[]) => Promise<Dynamic>;
export function threaded(
  fn: unknown,
  options: ThreadedOptions = {},
): (...args: unknown[]) => Promise<Dynamic> {
  if (!isPyObject(fn) || typeof fn !== "function") {
    throw new TypeError("threaded() takes a Python callable. JavaScript cannot leave its thread.");
  }
  refuseUnknownOptions(options, ["signal", "thread"]);
  const named = threadFrom(options.thread);
  const { byRef } = refOf(fn)!;
  return (...args) => {
    const thread = named ?? turns.current()?.thread;
    noteOtherThread();
    const start = (ticket: number) =>
      checkAndHold(invoke(submitter(thread), [ticket, fn, ...args]));
    const work = { start, byRef, site: captureCallSite(), copies: copiesAmong(args) };
    return startWork(work, options.signal, thread ? abortOnThread : abortInPool);
  };
}
