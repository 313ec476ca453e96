/**
 * JavaScript sometimes shows what it is doing only through two steps in a row, such as taking an
 * object's text and then using that as a key. The three guards of this folder remember the first
 * step. They are guesses, kept because each stops a silently wrong value, and nothing else may
 * depend on what was read a moment ago.
 */

import { shared } from "../../../ffi/copies.ts";

/** A value that is forgotten once the running code has ended. */
export class Recent<T> {
  readonly #slot: { value?: T };

  constructor(name: string) {
    this.#slot = shared(`recent ${name}`, () => ({ value: undefined }));
  }

  get value(): T | undefined {
    return this.#slot.value;
  }

  remember(value: T): void {
    if (!this.#slot.value) queueMicrotask(() => this.#slot.value = undefined);
    this.#slot.value = value;
  }
}
