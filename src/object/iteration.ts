import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { newRef, typeOf } from "../../ffi/ownership.ts";
import { fromPython } from "../convert/from-python.ts";
import { check, checkAndHold, takeError } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { track } from "../reference/lifetime.ts";
import { Ref } from "../reference/ref.ts";
import type { Dynamic } from "../reference/wrapper.ts";
import { lendName } from "./names.ts";

/** A Python iterator as JavaScript's. It lets go of the iterator as soon as the loop ends. */
export class PythonIterator extends Iterator<Dynamic> {
  readonly #ref: Ref;
  #done = false;

  constructor(iterable: Ref) {
    super();
    this.#ref = withGil(() =>
      new Ref(check(c.PyObject_GetIter(hold(newRef(iterable.borrow())))), iterable.byRef)
    );
    track(this, this.#ref);
  }

  next(): IteratorResult<Dynamic> {
    if (this.#done) return { done: true, value: undefined };
    return withGil(() => {
      const item = c.PyIter_Next(hold(newRef(this.#ref.borrow())));
      if (item) return { done: false, value: fromPython(item, this.#ref.byRef) };
      const errors = c.PyErr_Occurred() ? [takeError()] : [];
      this.#finish();
      if (errors.length > 0) throw errors[0];
      return { done: true, value: undefined };
    });
  }

  /** Only a generator is closed: a file has a `close` too, and must outlive a `break`. */
  override return(): IteratorResult<Dynamic> {
    withGil(() => {
      const iterator = this.#ref.pointer && hold(newRef(this.#ref.pointer));
      this.#finish();
      if (!iterator || typeOf(iterator) !== statics.generator) return;
      const close = checkAndHold(c.PyObject_GetAttr(iterator, lendName("close")));
      checkAndHold(c.PyObject_CallNoArgs(close));
    });
    return { done: true, value: undefined };
  }

  #finish(): void {
    this.#done = true;
    this.#ref.dispose();
  }
}
