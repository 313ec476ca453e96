// Needs a debug build of Python, so the runner names this file: `npm test -- --matrix`.
import { py, python } from "../../mod.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { assert, collectUntil, test } from "../support/harness.ts";
import { asyncOperations, inScope, operations } from "../support/operations.ts";

const REPEATS = 10;
const BATCHES = 8;

async function total(baseline) {
  await collectUntil(() => python.stats().pythonRefs <= baseline);
  // Other threads finish their last steps, and the method cache lets go of its names.
  await new Promise((resolve) => setTimeout(resolve, 30));
  runtime.collectGarbage();
  python.collect();
  python.collect();
  return py`
    import sys, time
    # After a wait for the GIL, a thread keeps the switch interval short until the calls pause.
    while sys.getswitchinterval() < 0.001: time.sleep(0.05)
    sys._clear_type_cache()
    sys.gettotalrefcount()`;
}

for (const [name, operation] of Object.entries({ ...operations, ...asyncOperations })) {
  test(`sys.gettotalrefcount() is unchanged by: ${name}`, async () => {
    const baseline = python.stats().pythonRefs;
    const changes = [];
    // The first batches fill caches. A leak or a double release changes every batch.
    for (let before = await total(baseline); changes.at(-1) !== 0;) {
      assert.ok(changes.length < BATCHES, `${REPEATS} repeats changed it by ${changes}`);
      for (let i = 0; i < REPEATS; i++) {
        await (name in operations ? inScope(operation) : operation());
      }
      const after = await total(baseline);
      changes.push(after - before);
      before = after;
    }
  });
}
