import { ConversionError } from "../errors/conversion-error.ts";

export const MAX_DEPTH = 1000;
const SHOWN_STEPS = 8;

function showStep(step: unknown): string {
  if (typeof step !== "string") return Object(step) === step ? "[…]" : `[${String(step)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
}

/** Where in a value a deep conversion stands. */
export class Path {
  #steps: unknown[] = [];

  get depth(): number {
    return this.#steps.length;
  }

  /** Enters a container. A conversion that throws is over, so it need not `leave`. */
  enter(): void {
    if (this.depth >= MAX_DEPTH) throw this.error(`Nesting is deeper than ${MAX_DEPTH} levels`);
    this.#steps.push(0);
  }

  /** Names the index or key that is being converted. */
  at(step: unknown): void {
    this.#steps[this.#steps.length - 1] = step;
  }

  leave(): void {
    this.#steps.pop();
  }

  steps(): readonly unknown[] {
    return this.#steps.slice();
  }

  /** Returns to where `steps` was called. */
  goTo(steps: readonly unknown[]): void {
    this.#steps = steps.slice();
  }

  error(reason: string, options?: ErrorOptions): ConversionError {
    const steps = this.#steps.map(showStep);
    if (steps.length > 2 * SHOWN_STEPS) {
      steps.splice(SHOWN_STEPS, steps.length - 2 * SHOWN_STEPS, "…");
    }
    return new ConversionError(`${reason} (at value${steps.join("")})`, options);
  }

  changedSize(kind: string): ConversionError {
    this.leave();
    return this.error(`The ${kind} changed size while it was converted`);
  }
}
