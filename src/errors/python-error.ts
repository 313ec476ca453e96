/** From Python's pending exception to a `PythonError`. */

import { declareError, shared } from "../../ffi/copies.ts";
import { hold } from "../../ffi/held.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { itemOf, newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { callWithAll } from "../../ffi/variadic.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { libraries } from "../libraries/registry.ts";
import { exportBehind } from "../reference/exports.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, type PyObject, wrap } from "../reference/wrapper.ts";
import { newString } from "../strings/text.ts";
import { type CallSite, OWN_FRAMES, withoutOwnFrames } from "./call-site.ts";
import { describeException, textOr } from "./describe.ts";
import source from "./exceptions.py" with { type: "text" };
import hintsSource from "./hints.py" with { type: "text" };

const helper = new Helper("exceptions", source);
const hints = new Helper("hints", hintsSource, libraries);

/**
 * The positions and keywords of a call's arguments that were JavaScript's numbers or objects. With
 * `true`, an Array method has made the call.
 */
export type Copies = readonly (number | string | true)[];

let noteCopies: (error: object, copies: Copies) => void;

/** Gives the error, which now knows that of the call that has thrown it. */
export function withCopies(error: unknown, copies: Copies): unknown {
  if (typeof error === "object" && error !== null) noteCopies(error, copies);
  return error;
}

/** The site for the error that is being made, if that is not where it is made. */
let earlierSite: CallSite | undefined;

/** A Python exception. It stays readable until the garbage collector takes it, whatever the scope. */
export class PythonError extends Error {
  static {
    declareError(this, "PythonError");
    noteCopies = (error, copies) => void (#site in error && (error.#copies ??= copies));
  }

  /** The `__name__` of the exception's class. */
  readonly type: string;
  readonly #exception: PyObject;
  /** Formats the JavaScript frames. Most errors are caught and never shown. */
  readonly #site: CallSite;
  /** The errors of one chain by address, so that a cycle of causes closes. */
  #chain: Map<Borrowed, PythonError> | undefined;
  #copies: Copies | undefined;
  readonly #known: { stack?: string; cause?: unknown; errors?: Dynamic[] } = {};

  /** Wraps a Python exception instance. */
  constructor(exception: PyObject) {
    const ref = refOf(exception);
    if (!ref) throw new TypeError("PythonError takes a Python exception.");
    const [type, text] = withGil(() => describeException(ref.borrow()));
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = runtime.defersOwnFrames ? stackTraceLimit + OWN_FRAMES : 0;
    super(text ? `${type}: ${text}` : type);
    Error.stackTraceLimit = stackTraceLimit + OWN_FRAMES;
    const [here, earlier] = [runtime.deferStack(this), earlierSite];
    // Formatting its own frames is what makes Deno print `stack` in their place.
    this.#site = earlier ? () => (here(), earlier()) : here;
    Error.stackTraceLimit = stackTraceLimit;
    this.type = type;
    this.#exception = exception;
    ref.kept = true;
  }

  /** The exception itself. */
  get exception(): PyObject {
    return this.#exception;
  }

  /** The text that Python would print. */
  get traceback(): string {
    return this.#askForText("format_traceback", `${this.message}\n`);
  }

  /** The likely remedy, if the failure comes from a difference between the two languages. */
  get hint(): string | undefined {
    if (!(#site in this)) return undefined;
    return this.#askForText("find", "", hints, JSON.stringify(this.#copies ?? [])) || undefined;
  }

  /** Notes and the hint, the Python frames from the innermost, the JavaScript ones, and members. */
  override get stack(): string {
    if (!(#site in this)) return "";
    return this.#known.stack ??= this.#describe();
  }

  override set stack(stack: string | undefined) {
    this.#known.stack = stack;
  }

  #describe(): string {
    const { hint } = this;
    const [notes, members] = ["format_notes", "format_members"].map((one) =>
      this.#askForText(one, "")
    );
    if (!runtime.printsStack) {
      // Its printer reads this first, but shows only the frames in it, and then own properties.
      const shown = {
        hint,
        notes: notes && notes.split("\n"),
        members: members && members.split("\n"),
      };
      for (const [name, value] of Object.entries(shown)) {
        if (value) {
          Reflect.defineProperty(this, name, { value, enumerable: true, configurable: true });
        }
      }
    }
    const heading = [`${this.name}: ${this.message}`, notes, hint && `Hint: ${hint}`];
    return [
      heading.filter(Boolean).join("\n") + this.#askForText("format_frames", ""),
      ...withoutOwnFrames(this.#site()),
      ...members ? [members] : [],
    ].join("\n");
  }

  /** The chained exception, as Python's traceback would show it. */
  override get cause(): unknown {
    if (!(#site in this)) return undefined;
    return this.#known.cause ??= this.#ask("cause", (cause) => this.#related(cause));
  }

  override set cause(cause: unknown) {
    this.#known.cause = cause;
  }

  /** The members of an exception group: `PythonError`s, or what JavaScript threw. */
  get errors(): Dynamic[] | undefined {
    return this.#known.errors ??= this.#ask("members", (members) =>
      Array.from(
        { length: Number(c.PyTuple_Size(members)) },
        (_, index) => this.#related(itemOf(members, index)),
      ));
  }

  /** Whether the exception is an instance of a class, given as itself or by name. */
  matches(classOrName: PyObject | Disposable | string): boolean {
    const ref = refOf(classOrName);
    if (!ref && typeof classOrName !== "string") {
      throw new TypeError("matches() takes a Python class or its name.");
    }
    return withGil(() => {
      const kind = ref ? ref.borrow() : checkAndHold(newString(classOrName as string));
      return callHelperRaw(helper, "matches", refOf(this.#exception)!.borrow(), kind) ===
        statics.True;
    });
  }

  /** Gives nothing for `None`, and when the exception is released or Python is closed. */
  #ask<T>(
    question: string,
    read: (answer: Borrowed) => T,
    module: Helper = helper,
    ...texts: string[]
  ): T | undefined {
    const { pointer } = refOf(this.#exception)!;
    if (!pointer || isClosed()) return undefined;
    return withGil(() => {
      const more = texts.map((text) => checkAndHold(newString(text)));
      const answer = callHelperRaw(module, question, pointer, ...more);
      return answer === statics.None ? undefined : read(answer);
    });
  }

  #askForText(question: string, fallback: string, module?: Helper, ...texts: string[]): string {
    try {
      return this.#ask(question, (text) => textOr(fallback, newRef(text)), module, ...texts) ??
        fallback;
    } catch {
      return fallback;
    }
  }

  #related(exception: Borrowed): unknown {
    const original = knownAs(exception);
    if (original) return original.value;
    const chain = this.#chain ??= new Map([[refOf(this.#exception)!.borrow(), this]]);
    const known = chain.get(exception);
    // A released exception's address may have passed to another.
    if (known && refOf(known.#exception)!.pointer) return known;
    const error = errorFor(newRef(exception));
    error.#chain = chain.set(exception, error);
    return error;
  }
}

/** An error outlives any scope. */
const wrapException = (exception: Owned) => trackingIn(undefined, () => wrap(exception));

export function errorFor(exception: Owned): PythonError {
  return new PythonError(wrapException(exception));
}

/**
 * An exception that is returned up the stack, and made an error only where it is thrown. Deno
 * takes 0.5 µs for each frame under a new Error, and does not optimise functions that throw.
 */
export class Raised {
  readonly #exception: PyObject | undefined;
  readonly #known: { value: unknown } | undefined;

  /** By default, takes the pending exception out of Python. */
  constructor(exception: Owned = fetchException()) {
    this.#known = knownAs(exception);
    if (this.#known) release(exception);
    else this.#exception = wrapException(exception);
  }

  static is(value: unknown): value is Raised {
    return typeof value === "object" && value !== null && #known in value;
  }

  /** One that came from JavaScript is itself again. */
  toError(): unknown {
    return this.#known ? this.#known.value : new PythonError(this.#exception!);
  }
}

/** Errors whose exceptions have gone back into Python, and may come out again. */
const returning = shared("returning", () => new Map<Borrowed, WeakRef<PythonError>>());
const departures = new FinalizationRegistry<Borrowed>((address) => {
  if (!returning.get(address)?.deref()) returning.delete(address);
});

export function expectReturn(error: PythonError, exception: Borrowed): void {
  if (returning.get(exception)?.deref() === error) return;
  returning.set(exception, new WeakRef(error));
  departures.register(error, exception);
}

/** What JavaScript already knows an exception as. It is boxed, since `undefined` can be thrown. */
function knownAs(exception: Borrowed): { value: unknown } | undefined {
  const error = returning.get(exception)?.deref();
  const isCurrent = error && refOf(error.exception)!.pointer === exception;
  return isCurrent ? { value: error } : exportBehind(exception);
}

/** Normalizing runs Python code that may fail in turn, so each fetch has words of its own. */
const spareWords: Words[] = [];

/** Takes the pending exception out of Python. */
export function fetchException(): Owned {
  if (!c.PyErr_Occurred()) {
    c.PyErr_SetString(exceptionType("SystemError"), "a C function failed without an exception");
  }
  const words = spareWords.pop() ?? new Words(3);
  c.PyErr_Fetch(words.address(0), words.address(1), words.address(2));
  c.PyErr_NormalizeException(words.address(0), words.address(1), words.address(2));
  const type = words.pointer<Owned>(0);
  const exception = words.pointer(1) as Owned;
  const traceback = words.pointer<Owned>(2);
  spareWords.push(words);
  if (traceback) c.PyException_SetTraceback(exception, traceback);
  release(traceback);
  release(type);
  return exception;
}

/** Takes the pending exception out of Python, as what JavaScript should throw. */
export function takeError(): unknown {
  return new Raised().toError();
}

/** What to throw for the exception of work that JavaScript asked for earlier, at `site`. */
export function errorFrom(site: CallSite, exception: Owned): unknown {
  const raised = new Raised(exception);
  earlierSite = site;
  try {
    return raised.toError();
  } finally {
    earlierSite = undefined;
  }
}

/** An error of one of Python's built-in classes, for a rule that Python would enforce. */
export function pythonError(type: string, message: string): unknown {
  c.PyErr_SetString(exceptionType(type), message.replaceAll("\0", "").toWellFormed());
  return takeError();
}

/** The result of a C function that gives NULL for an exception. */
export function check<P extends Borrowed>(result: P | Null): P {
  if (!result) throw takeError();
  return result;
}

/** Checks a new reference and leaves it to the enclosing `withGil`. */
export function checkAndHold(result: Owned | Null): Borrowed {
  return hold(check(result));
}

/** The result of a C function that gives -1 for an exception. */
export function checkStatus(result: number | bigint): number {
  const status = Number(result);
  if (status === -1) throw takeError();
  return status;
}

/** Clears the pending exception if it is of one of these built-in classes, or else throws it. */
export function clearOrThrow(...classes: string[]): void {
  if (!classes.some((name) => c.PyErr_ExceptionMatches(exceptionType(name)))) throw takeError();
  c.PyErr_Clear();
}

/** Calls a helper's function. The enclosing `withGil` owns the result. */
export function callHelperRaw(module: Helper, name: string, ...args: Borrowed[]): Borrowed {
  return checkAndHold(callWithAll(check(module.get(name)), args));
}
