import { op, python } from "../../mod.ts";
import { assert, same } from "./harness.ts";

/**
 * Runs one program written twice, and compares what each passes to `see`, step by step. Both sides
 * are shown by Python's `repr` in full, after a round trip that makes whole floats alike.
 */
export function twins(source, program) {
  const expected = [];
  const shown = (list) => (...values) => void list.push(op.repr(values));
  python.exec(source, { see: shown(expected) });
  const actual = [];
  program(shown(actual));
  assert.ok(expected.length > 0);
  actual.forEach((step, index) =>
    same(step, expected[index], `step ${index + 1}: ${step} is not ${expected[index]}`)
  );
  same(actual.length, expected.length);
}
