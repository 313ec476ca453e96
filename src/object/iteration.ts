import { hold } from "../../ffi/held.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { hasType, newRef, typeOf } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { fromPython } from "../convert/from-python.ts";
import { lendName } from "../convert/names.ts";
import { containerOf, supports } from "../convert/protocols.ts";
import { lend } from "../convert/to-python.ts";
import {
  check,
  checkAndHold,
  errorFor,
  fetchException,
  takeError,
} from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { track } from "../reference/lifetime.ts";
import { Ref } from "../reference/ref.ts";
import type { Dynamic } from "../reference/wrapper.ts";
import { upcalls } from "../upcalls.ts";
import { callInFrame, operate } from "./frame.ts";

/** A Python iterator as JavaScript's. It lets go of the iterator as soon as the loop ends. */
export class PythonIterator extends Iterator<Dynamic> {
  readonly #ref: Ref;
  /** An exact list, tuple or dict runs no Python code, so needs no frame and no StopIteration. */
  #isOfContainer = false;
  #done = false;

  constructor(iterable: Ref, isIterator = false) {
    super();
    this.#ref = withGil(() => {
      const object = hold(newRef(iterable.borrow()));
      if (isIterator) return new Ref(newRef(object), iterable.byRef);
      this.#isOfContainer = containerOf(iterable) !== "other";
      const iterator = this.#isOfContainer ? c.PyObject_GetIter(object) : operate("iter", object);
      return new Ref(check(iterator), iterable.byRef);
    });
    track(this.#ref);
  }

  /** One step of a Python iterator, which is left as it is. */
  static step(iterator: Ref, sent: unknown): IteratorResult<Dynamic> {
    const stepper = new PythonIterator(iterator, true);
    try {
      return stepper.next(sent);
    } finally {
      stepper.#finish();
    }
  }

  /** A generator receives `sent` as the value of its `yield`. */
  next(sent?: unknown): IteratorResult<Dynamic> {
    if (this.#done) return { done: true, value: undefined };
    if (this.#isOfContainer) return this.#resume(c.PyIter_Next);
    return this.#resume((iterator) =>
      sent !== undefined && supports(iterator, "send")
        ? operate("send", iterator, lend(sent))
        : operate("next", iterator)
    );
  }

  /** Raises the error inside a generator. Any other iterator just ends. */
  override throw(error?: unknown): IteratorResult<Dynamic> {
    if (this.#done || !withGil(() => supports(this.#ref.borrow(), "throw"))) {
      this.#finish();
      throw error;
    }
    return this.#resume((iterator) =>
      callInFrame(attribute(iterator, "throw"), upcalls.lendException(error))
    );
  }

  /** Only a generator is closed: a file has a `close` too, and must outlive a `break`. */
  override return(value?: Dynamic): IteratorResult<Dynamic> {
    withGil(() => {
      const iterator = this.#ref.pointer && hold(newRef(this.#ref.pointer));
      this.#finish();
      if (iterator && typeOf(iterator) === statics.generator) {
        checkAndHold(callInFrame(attribute(iterator, "close")));
      }
    });
    return { done: true, value };
  }

  #resume(step: (iterator: Borrowed) => Owned | Null): IteratorResult<Dynamic> {
    return withGil(() => {
      const { byRef } = this.#ref;
      const item = step(hold(newRef(this.#ref.borrow())));
      if (item) return { done: false, value: fromPython(item, byRef) };
      try {
        return { done: true, value: returnedValue(byRef) };
      } finally {
        this.#finish();
      }
    });
  }

  #finish(): void {
    this.#done = true;
    this.#ref.dispose();
  }
}

function attribute(object: Borrowed, name: string): Borrowed {
  return checkAndHold(c.PyObject_GetAttr(object, lendName(name)));
}

/** What the pending StopIteration carries. Any other exception is thrown. */
function returnedValue(byRef: boolean): Dynamic {
  if (!c.PyErr_Occurred()) return undefined;
  if (!c.PyErr_ExceptionMatches(exceptionType("StopIteration"))) throw takeError();
  const stop = hold(fetchException());
  // Making the instance can fail in turn.
  if (!hasType(stop, exceptionType("StopIteration"))) throw errorFor(newRef(stop));
  const value = attribute(stop, "value");
  return value === statics.None ? undefined : fromPython(newRef(value), byRef);
}
