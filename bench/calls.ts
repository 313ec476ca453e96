/** Counts the calls of C in each row, which is what Node spends its time on. */

import { runtime } from "../ffi/runtime/mod.ts";
import { MAIN_ROWS } from "./rows.mjs";

let count = 0;
const { bind } = runtime;
runtime.bind = (...declaration) => {
  const native = bind(...declaration);
  return (...args) => (count++, native(...args));
};

const { operations } = await import("./operations.ts");
for (const [name, { operation, input, batch }] of Object.entries(MAIN_ROWS)) {
  const [run, inputOf, rounds] = [operations[operation]!, input(), Math.min(batch, 100)];
  await run(inputOf(0));
  count = 0;
  for (let round = 0; round < rounds; round++) await run(inputOf(round));
  console.log(`| ${name} | ${Math.round(count / rounds)} |`);
}
process.exit();
