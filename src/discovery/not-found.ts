import { declareError } from "../../ffi/copies.ts";

/** No usable Python: says what was tried, why it failed and what to do. */
export class PythonNotFoundError extends Error {
  static {
    declareError(this, "PythonNotFoundError");
  }
}

/** Why one Python cannot be used. `explain` adds how it came to be chosen. */
export class Unusable extends Error {
  readonly remedy: string;

  constructor(reason: string, remedy: string) {
    super(reason);
    this.remedy = remedy;
  }

  explain(value: string, origin: string): PythonNotFoundError {
    return new PythonNotFoundError(
      `Cannot use the Python at ${value} (from ${origin}): ${this.message}\n${this.remedy}`,
    );
  }
}
