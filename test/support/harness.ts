import assert from "node:assert/strict";
import { runtime } from "../../ffi/runtime/mod.ts";
import { python, PythonError } from "../../mod.ts";
import { IS_BUN, IS_EMULATED, IS_MUSL, IS_WINDOWS } from "./where.ts";

export { assert };
export const same = assert.deepEqual;

/** Collects on both heaps until `done` holds, or gives up. */
export async function collectUntil(done) {
  for (let attempt = 0; attempt < 100 && !done(); attempt++) {
    await new Promise((resolve) => setTimeout(resolve, 1));
    runtime.collectGarbage();
    await new Promise((resolve) => setTimeout(resolve, 1));
    python.collect();
  }
}

/** The same, for what another thread must do first. A busy machine can keep it waiting for long. */
export async function eventually(done) {
  for (const end = Date.now() + 60_000; !done() && Date.now() < end;) await collectUntil(done);
}

/** Free-threaded 3.13 makes classes and modules immortal, with all that they hold, unless asked. */
const keepMortal = () =>
  python.exec(
    `
    import sys
    if sys.version_info[:2] == (3, 13) and "t" in getattr(sys, "abiflags", ""):
        __import__("_testinternalcapi").suppress_immortalization(True)`,
    {},
  );
let isPrepared = false;

async function leaksOf(body) {
  if (!isPrepared) keepMortal();
  isPrepared = true;
  const before = python.stats();
  await body();
  const leaks = () => Object.entries(python.stats()).filter(([key, n]) => n > before[key]);
  await collectUntil(() => leaks().length === 0);
  return leaks().map(([key, n]) => `${n - before[key]} ${key}`);
}

/** A test that also fails if a reference between the heaps outlives it. */
export function test(name, body, reasonToSkip) {
  if (reasonToSkip) console.log(`Left out, as ${reasonToSkip}: ${name}`);
  Deno.test({
    name,
    ignore: Boolean(reasonToSkip),
    async fn() {
      let leaks = await leaksOf(body);
      // Bun's compiler keeps a loop's values until more code has run. A true leak happens each time.
      for (let again = IS_BUN ? 3 : 0; again > 0 && leaks.length > 0; again--) {
        leaks = await leaksOf(body);
      }
      same(leaks, [], `references leaked: ${leaks}`);
    },
  });
}

/** A `test` that is left out, with its reason, where a condition holds. */
export const testUnless = (condition, reason) => (name, body) =>
  test(name, body, condition && reason);

export const unixTest = (lacking) => testUnless(IS_WINDOWS, `Windows has no ${lacking}`);
export const sqliteTest = testUnless(IS_MUSL, "this Python was built without SQLite");

/** How often to repeat a hot loop. An emulated processor would take minutes over each. */
export const rounds = (count) => IS_EMULATED ? count / 100 : count;

export function caught(body) {
  try {
    body();
  } catch (error) {
    return error;
  }
  assert.fail("nothing was thrown");
}

export function raises(type, body, pattern = /./) {
  const error = caught(body);
  if (!(error instanceof PythonError)) throw error;
  same(error.type, type, error.traceback);
  assert.match(error.message, pattern);
}

export function throws(kind, body, pattern = /./) {
  const error = caught(body);
  if (!(error instanceof kind)) throw error;
  assert.match(error.message, pattern);
}

/** Numbers in [0, 1) that are the same on every run. */
export function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export const hasGil = () =>
  python.eval("getattr(__import__('sys'), '_is_gil_enabled', lambda: True)()");

/** A test of cycles. Earlier tests leave threads behind, so with no GIL it needs its own process. */
export const cycleTest = (name, body) =>
  testUnless(
    !process.env.OWN_PROCESS && !hasGil(),
    "with no GIL it has a run of its own",
  )(name, body);
