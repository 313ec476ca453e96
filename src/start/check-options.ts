/** Checks that every function with an object of options shares. */

export function refuseUnknownOptions(options: unknown, known: readonly string[]): void {
  // As the callback of `map`, a function gets an index there.
  if (typeof options === "number") return;
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`Expected an object of options: ${known.join(", ")}.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`Unknown option "${unknown}". Known: ${known.join(", ")}.`);
  }
}

export function checkChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  const listed = choices.map((choice) => `"${choice}"`).join(" or ");
  throw new TypeError(`The option "${name}" must be ${listed}.`);
}

export function checkFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== "function") {
    throw new TypeError(`The option "${name}" must be a function.`);
  }
}
