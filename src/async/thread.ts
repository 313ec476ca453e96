/** `python.thread`. */

import { shared } from "../../ffi/copies.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { BodyLocal, type Nested } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { frames } from "../object/frame.ts";
import type { PyObject } from "../reference/wrapper.ts";
import { dedicatedHelper } from "./helpers.ts";
import { callMethod, makeHandle, startWork } from "./pending.ts";

/**
 * One Python thread, for objects that must stay on theirs. Disposal lets its queued calls finish.
 * @internal
 */
export interface PythonThread extends Disposable, AsyncDisposable {}

/** The body of a `python.with`, which has a thread to itself. */
export interface Turn extends Nested<Turn> {
  readonly thread: Thread;
  /** The `WithHandle` of dedicated.py. */
  readonly handle: PyObject;
}

export const turns: BodyLocal<Turn> = new BodyLocal("turns");

export class Thread {
  /** The `ThreadHandle` of dedicated.py. */
  readonly #handle: PyObject = withGil(() =>
    makeHandle(dedicatedHelper, "ThreadHandle", hostObject(), frames().call)
  );
  #ended: Promise<void> | undefined;

  /** The body of the running call, if it has this thread. */
  turn(): Turn | undefined {
    return turns.find(({ thread }) => thread === this);
  }

  /** The running call's way onto the thread. A body that has begun may finish after a disposal. */
  handle(): PyObject {
    const turn = this.turn();
    if (!turn && this.#ended) throw new Error("This Python thread has been disposed.");
    return turn?.handle ?? this.#handle;
  }

  /** Once the running call can no longer use it, a promise of its end. */
  ended(): Promise<void> | undefined {
    return this.turn() ? undefined : this.#ended;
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

  /** The thread waits for a body that has it, so that body must not wait for the thread. */
  async end(): Promise<void> {
    this.#ended ??= this.#end();
    await this.ended();
  }
}

const threads = shared("threads", () => new WeakMap<PythonThread, Thread>());

export function newThread(): PythonThread {
  const thread = new Thread();
  const face = new class PythonThread {
    [Symbol.asyncDispose] = () => thread.end();
    [Symbol.dispose] = () => void thread.end();
  }();
  threads.set(face, thread);
  return face;
}

/** Checks the option `thread`. */
export function threadFrom(option: PythonThread | undefined): Thread | undefined {
  if (option === undefined || threads.has(option)) return option && threads.get(option);
  throw new TypeError('The option "thread" must come from python.thread().');
}
