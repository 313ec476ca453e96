/** `stream`: a blocking Python iterable as an async one. */

import { c } from "../../ffi/libpython.ts";
import { classDefines, supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { captureCallSite } from "../errors/call-site.ts";
import { typeName } from "../errors/describe.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { onBehalfOfCaller } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { frames } from "../object/frame.ts";
import { refOf } from "../reference/ref.ts";
import { describe } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { dedicatedHelper } from "./helpers.ts";
import { callMethod, checkSignal, makeHandle, Pending, startWork, type Work } from "./pending.ts";
import { noteOtherThread } from "./thread-bound.ts";
import { Thread, threadFrom, turns } from "./thread.ts";
import type { ThreadedOptions } from "./threaded.ts";

/**
 * What `stream` takes.
 * @internal
 */
export interface StreamOptions extends ThreadedOptions {
  /** How many items to read ahead of the consumer. By default, none. */
  buffer?: number;
}

/**
 * What `stream` gives. It can be iterated once.
 * @internal
 */
export interface PythonStream<T> extends AsyncIterableIterator<T>, AsyncDisposable, Disposable {
  /** Ends the stream, and waits until a generator has been closed. */
  return(value?: unknown): Promise<IteratorResult<T>>;
}

const NO_TICKET = -1;

const finished = (value?: Dynamic): IteratorReturnResult<Dynamic> => ({ done: true, value });

class Stream<T> implements PythonStream<T> {
  readonly #thread: Thread;
  readonly #ownsThread: boolean;
  /** The `StreamHandle` of dedicated.py. */
  readonly #handle: PyObject;
  readonly #stepping: Work;
  readonly #buffer: number;
  /** Steps that have been asked of Python and not yet by the consumer, oldest first. */
  readonly #ahead: Pending[] = [];
  /** Steps that the consumer is waiting for. */
  readonly #awaited = new Set<Pending>();
  #closed: Promise<void> | undefined;
  /** Holds the reason of an abort until the consumer has heard it. */
  readonly #unheard: unknown[] = [];
  /** An abort ends the wait for a generator to close. */
  readonly #aborted = Promise.withResolvers<void>();
  #stopListening = () => {};

  constructor(iterable: PyObject, { signal, thread, buffer = 0 }: StreamOptions) {
    const given = threadFrom(thread) ?? turns.current()?.thread;
    noteOtherThread();
    this.#ownsThread = !given;
    this.#thread = given ?? new Thread();
    this.#buffer = buffer;
    const handle = this.#handle = withGil(() => {
      hostObject();
      const args = [lend(this.#thread.handle()), frames().call_one, lend(iterable)];
      return onBehalfOfCaller(() => makeHandle(dedicatedHelper, "StreamHandle", ...args));
    });
    this.#stepping = {
      start: (ticket) => callMethod(handle, "step", ticket, this.#thread.handle()),
      byRef: refOf(iterable)!.byRef,
      site: captureCallSite(),
      isStep: true,
    };
    if (signal?.aborted) this.#abort(signal.reason);
    else if (signal) this.#stopListening = Stream.#listen(new WeakRef(this), signal);
  }

  /** A signal that lives long must not keep a stream that its consumer has dropped. */
  static #listen(weak: WeakRef<Stream<unknown>>, signal: AbortSignal): () => void {
    const listener = () => {
      const stream = weak.deref();
      if (stream) stream.#abort(signal.reason);
    };
    signal.addEventListener("abort", listener, { once: true });
    return () => signal.removeEventListener("abort", listener);
  }

  #abort(reason: unknown): void {
    if (!this.#closed) this.#unheard.push(reason);
    for (const step of this.#awaited) step.reject(reason);
    this.#closed ??= this.#close(true);
    if (!isClosed() && refOf(this.#handle)!.pointer) {
      withGil(() => callMethod(this.#handle, "interrupt"));
    }
    this.#aborted.resolve();
  }

  async #close(isAbort: boolean): Promise<void> {
    for (const step of [...this.#awaited, ...this.#ahead.splice(0)]) step.resolve(finished());
    using _ = this.#handle;
    try {
      // After an abort nothing waits, as the step may be stuck in C.
      await Promise.race([this.#closeInPython(isAbort), this.#aborted.promise]);
    } finally {
      this.#stopListening();
    }
  }

  async #closeInPython(isAbort: boolean): Promise<void> {
    // A thread closes its own streams as it ends.
    if (isClosed() || this.#thread.ended()) return await this.#thread.ended();
    const start = (ticket: number) =>
      callMethod(this.#handle, "close", ticket, this.#thread.handle());
    if (isAbort) {
      withGil(() => start(NO_TICKET));
      // Dropping the handle ends the thread.
      if (this.#ownsThread) this.#thread.handle()[Symbol.dispose]();
      return;
    }
    try {
      await startWork({ start, byRef: false, site: this.#stepping.site });
    } finally {
      if (this.#ownsThread) await this.#thread.end();
    }
  }

  async next(): Promise<IteratorResult<T>> {
    if (this.#unheard.length > 0) throw this.#unheard.pop();
    if (this.#closed) return finished();
    while (this.#ahead.length <= this.#buffer) {
      const step = new Pending(this.#stepping);
      // The consumer may never come for it.
      if (this.#ahead.push(step) > 1) step.promise.catch(() => {});
    }
    const step = this.#ahead.shift()!;
    this.#awaited.add(step);
    let isLast = true;
    try {
      const result: IteratorResult<T> = await step.promise;
      isLast = Boolean(result.done);
      return result;
    } catch (error) {
      if (error === this.#unheard[0]) this.#unheard.pop();
      throw error;
    } finally {
      this.#awaited.delete(step);
      if (isLast && !this.#closed) await this.return();
    }
  }

  async return(value?: unknown): Promise<IteratorResult<T>> {
    const isFirst = !this.#closed;
    this.#closed ??= this.#close(false);
    // Only the first caller hears of an error from the generator's clean-up.
    await (isFirst ? this.#closed : this.#closed.catch(() => {}));
    return finished(value);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  [Symbol.dispose](): void {
    this.return();
  }
}

function refuseNonIterable(iterable: unknown): void {
  if (!isPyObject(iterable)) {
    throw new TypeError(`stream() takes a Python iterable, not ${describe(iterable)}.`);
  }
  withGil(() => {
    const object = lend(iterable);
    const byIndex = !classDefines(object, "__iter__") && c.PySequence_Check(object);
    if (byIndex || supports(object, "__iter__")) return;
    const advice = supports(object, "__aiter__")
      ? "Use `for await` on it directly."
      : c.PyCallable_Check(object)
      ? "Call it first."
      : "";
    throw new TypeError(
      `stream() takes an iterable, and a ${typeName(object)} is not one. ${advice}`.trim(),
    );
  });
}

/**
 * Iterates a blocking Python iterable on one Python thread, while the event loop goes on. However
 * the loop ends, a generator is closed on that same thread.
 *
 * @example
 * ```ts
 * for await (const token of stream(model.generate(prompt), { signal })) send(token);
 * ```
 */
export function stream<T = Dynamic>(
  iterable: Iterable<T> & Disposable,
  options: StreamOptions = {},
): PythonStream<T> {
  refuseUnknownOptions(options, ["signal", "thread", "buffer"]);
  checkSignal(options.signal);
  const { buffer = 0 } = options;
  if (!Number.isInteger(buffer) || buffer < 0) {
    throw new TypeError('The option "buffer" must be a whole number, 0 or more.');
  }
  refuseNonIterable(iterable);
  return new Stream(iterable as PyObject, options);
}
