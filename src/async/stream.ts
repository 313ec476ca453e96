/** `stream`: a blocking Python iterable as an async one. */

import { c, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { fromPython } from "../convert/from-python.ts";
import { classDefines, supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import { captureCallSite } from "../errors/call-site.ts";
import { typeName } from "../errors/describe.ts";
import { checkAndHold } from "../errors/python-error.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { onBehalfOfCaller } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { frames } from "../object/frame.ts";
import { refOf } from "../reference/ref.ts";
import { describe } from "../reference/shapes.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { dedicatedHelper } from "./helpers.ts";
import { callMethod, checkSignal, makeHandle, Pending, startWork } from "./pending.ts";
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
const REFILL_MS = 1;

/** Stands for an item that has no form in JavaScript. */
class Unreadable {
  readonly #error: unknown;

  constructor(error: unknown) {
    this.#error = error;
  }

  /** No Proxy can observe this test. */
  static refuse(item: unknown, before: () => void): void {
    if (typeof item !== "object" || item === null || !(#error in item)) return;
    before();
    throw item.#error;
  }
}

const finished = (value?: Dynamic): IteratorReturnResult<Dynamic> => ({ done: true, value });

class Stream<T> implements PythonStream<T> {
  readonly #thread: Thread;
  readonly #ownsThread: boolean;
  /** The `StreamHandle` of dedicated.py. */
  readonly #handle: PyObject;
  readonly #byRef: boolean;
  readonly #site = captureCallSite();
  /** The items that have come from Python, newest first. */
  #items: unknown[] = [];
  /** How many items the buffer has room for that Python has not been asked for. */
  #room: number;
  readonly #readsAhead: boolean;
  #lastAsked = 0;
  #refill: ReturnType<typeof setTimeout> | undefined;
  /** What the consumer is waiting for, and the end of its latest call that has had to wait. */
  #arrival: Pending | undefined;
  #last: Promise<void> | undefined;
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
    this.#room = Math.min(buffer, 2 ** 31);
    this.#readsAhead = buffer > 0;
    this.#byRef = refOf(iterable)!.byRef;
    this.#handle = withGil(() => {
      hostObject();
      const args = [lend(this.#thread.handle()), frames().call_one, lend(iterable)];
      return onBehalfOfCaller(() => makeHandle(dedicatedHelper, "StreamHandle", ...args));
    });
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
    this.#arrival?.reject(reason);
    this.#closed ??= this.#close(true);
    if (!isClosed() && refOf(this.#handle)!.pointer) {
      withGil(() => callMethod(this.#handle, "interrupt"));
    }
    this.#aborted.resolve();
  }

  async #close(isAbort: boolean): Promise<void> {
    this.#arrival?.resolve(finished());
    this.#items = [];
    clearTimeout(this.#refill);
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
      await startWork({ start, byRef: false, site: this.#site });
    } finally {
      if (this.#ownsThread) await this.#thread.end();
    }
  }

  /** Needs the GIL. */
  #ask(...ticket: number[]): Borrowed {
    // What a thread had read ahead before its disposal is still to be had.
    const hasRest = this.#thread.ended() && callMethod(this.#handle, "has_rest") === statics.True;
    const steps = hasRest ? [0, null] : [this.#room, this.#thread.handle()];
    const asked = callMethod(this.#handle, "ask", ...steps, ...ticket);
    this.#room = 0;
    if (this.#readsAhead) this.#lastAsked = performance.now();
    return asked;
  }

  #askAhead(): void {
    // A thread that has been disposed is reported once the items have run out.
    const isPossible = !this.#closed && !isClosed() && !this.#thread.ended();
    if (isPossible && this.#room > 0) withGil(() => this.#ask());
  }

  /** A quick consumer asks for many items at once, and a slow one keeps the buffer full. */
  #keepBufferFull(): void {
    if (performance.now() - this.#lastAsked > REFILL_MS) return this.#askAhead();
    this.#refill ??= setTimeout(() => (this.#refill = undefined, this.#askAhead()));
  }

  /** Takes all that is ready, through Python's `Stream.take`. Needs the GIL. */
  #read(take: Borrowed): void {
    const items = checkAndHold(c.PyObject_CallNoArgs(take));
    for (let index = Number(c.PyTuple_Size(items)) - 1; index >= 0; index--) {
      try {
        this.#items.push(fromPython(newRef(itemOf(items, index)), this.#byRef));
      } catch (error) {
        this.#items = [new Unreadable(error)];
      }
    }
  }

  async #wait(): Promise<IteratorResult<T>> {
    let isLast = true;
    try {
      if (this.#readsAhead && this.#thread.ended()) await this.#thread.ended();
      const start = (ticket: number) => this.#ask(ticket);
      const read = (take: Borrowed) => this.#read(take);
      this.#arrival = new Pending({
        start,
        read,
        byRef: this.#byRef,
        site: this.#site,
        isStep: true,
      });
      const end: IteratorResult<T> | undefined = await this.#arrival.promise;
      if (end || this.#closed) return end ?? finished();
      const item = this.#takeItem();
      isLast = false;
      return item;
    } catch (error) {
      if (error === this.#unheard[0]) this.#unheard.pop();
      throw error;
    } finally {
      this.#arrival = undefined;
      if (isLast && !this.#closed) await this.return();
    }
  }

  #takeItem(): IteratorResult<T> {
    const value = this.#items.pop();
    if (typeof value === "object") Unreadable.refuse(value, () => this[Symbol.dispose]());
    return { done: false, value: value as T };
  }

  async #step(): Promise<IteratorResult<T>> {
    if (this.#unheard.length > 0) throw this.#unheard.pop();
    if (this.#closed) return finished();
    if (this.#items.length === 0) return await this.#wait();
    this.#keepBufferFull();
    return this.#takeItem();
  }

  next(): Promise<IteratorResult<T>> {
    this.#room++;
    // The call that is waiting may be held up by the very `python.with` that this one is in.
    if (this.#last) this.#askAhead();
    if (!this.#last && this.#items.length > 0) return this.#step();
    // Calls that overlap are answered in order.
    const step = this.#last ? this.#last.then(() => this.#step()) : this.#step();
    const forget = () => void (this.#last === last && (this.#last = undefined));
    const last: Promise<void> = this.#last = step.then(forget, forget);
    return step.then();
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
