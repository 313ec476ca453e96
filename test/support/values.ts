/** Generators for property tests. */

import fc from "fast-check";

/** The same cases on every run. */
export function holds(arbitraries, predicate, numRuns = 150) {
  fc.assert(fc.property(...arbitraries, (...values) => void predicate(...values)), {
    seed: 1,
    numRuns,
  });
}

/** Any UTF-16, lone surrogates included, on both sides of the length at which paths change. */
export const text = fc.oneof(
  fc.string(),
  fc.string({ minLength: 20, maxLength: 300, size: "max" }),
  fc.string({
    unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)),
    maxLength: 80,
    size: "max",
  }),
  fc.tuple(fc.nat(200), fc.string({ unit: "binary" })).map(([length, end]) =>
    "a".repeat(length) + end
  ),
  fc.constantFrom("__proto__", "constructor", "then", "length", "0", "\uFEFF", "\0", "é"),
);

export const number = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.maxSafeInteger(),
  fc.constantFrom(-0, 2 ** 31, 2 ** 53),
);
const unsafeInteger = fc.bigInt(-(2n ** 1100n), 2n ** 1100n).chain((big) =>
  fc.nat(1100).map((shift) => big >> BigInt(shift))
)
  .filter((big) => !Number.isSafeInteger(Number(big)));

export const scalar = fc.oneof(fc.constant(null), fc.boolean(), number, unsafeInteger, text);

/** What JSON could hold, with exact scalars. */
export const { plain } = fc.letrec((tie) => ({
  plain: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(tie("plain"), { maxLength: 4 }),
    fc.dictionary(text, tie("plain"), { noNullPrototype: true, maxKeys: 4 }),
  ),
}));
