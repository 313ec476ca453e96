/** `python.thread`. */

import { newRef } from "../../ffi/ownership.ts";
import { callHelperRaw } from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { hostObject } from "../host/host.ts";
import { frames } from "../object/frame.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { type PyObject, wrap } from "../reference/wrapper.ts";
import { dedicatedHelper } from "./helpers.ts";
import { callMethod, startWork } from "./pending.ts";

/**
 * One Python thread, for objects that must stay on theirs. Disposal lets its queued calls finish.
 * @internal
 */
export interface PythonThread extends Disposable, AsyncDisposable {}

export class Thread implements PythonThread {
  readonly #handle: PyObject;
  #ended: Promise<void> | undefined;

  constructor() {
    this.#handle = withGil(() => {
      const handle = callHelperRaw(dedicatedHelper, "ThreadHandle", hostObject(), frames().call);
      return trackingIn(undefined, () => wrap(newRef(handle)));
    });
  }

  /** Checks the option `thread`. */
  static from(option: unknown): Thread | undefined {
    if (option === undefined || (Object(option) === option && #handle in (option as object))) {
      return option as Thread | undefined;
    }
    throw new TypeError('The option "thread" must come from python.thread().');
  }

  /** The `ThreadHandle` of dedicated.py. It throws once the thread has been disposed. */
  static handleOf(thread: Thread): PyObject {
    if (thread.#ended) throw new Error("This Python thread has been disposed.");
    return thread.#handle;
  }

  /** Once it has been disposed, a promise of its end. */
  static endOf(thread: Thread): Promise<void> | undefined {
    return thread.#ended;
  }

  async #end(): Promise<void> {
    using handle = this.#handle;
    if (isClosed()) return;
    const start = (ticket: number) => callMethod(handle, "stop", ticket);
    await startWork({ start, byRef: false, site: () => [] }).catch(() => {});
    // The thread's locals have yet to be destroyed, which may take long or call JavaScript.
    const join = (ticket: number) => callMethod(handle, "join", ticket);
    await startWork({ start: join, byRef: false, site: () => [] }).catch(() => {});
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#ended ??= this.#end();
  }

  [Symbol.dispose](): void {
    this[Symbol.asyncDispose]();
  }
}
