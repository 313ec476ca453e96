import { py } from "../../mod.ts";
import { folder, output, runFile, runScript, writeScript } from "../support/child.ts";
import { assert, same, test, testUnless } from "../support/harness.ts";
import { IS_WINDOWS } from "../support/where.ts";
import { thisPython } from "../support/project.ts";

// These count references. `bench/memory.ts` measures the memory itself.

test("dropping large objects over many turns makes the collector run", () => {
  using home = folder();
  const script = `
    let most = 0;
    for (let i = 0; i < 60; i++) {
      py\`bytearray(b"x") * 50_000_000\`;
      most = Math.max(most, python.stats().pythonRefs);
      await new Promise((resolve) => setTimeout(resolve));
    }
    console.log(String(most));`;
  const most = output(
    runScript(home, script, { env: thisPython() }),
  );
  assert.ok(Number(most) < 25, `${most} were held at once`);
});

test("an exception that interrupts a sweep loses no function", () => {
  using home = folder();
  const script = `
    const functions = Array.from({ length: 20_000 }, (_, i) => () => i);
    const seen = [];
    python.onUnraisable(({ error }) => seen.push(error.type));
    py\`
      import sys
      events = iter(range(1000))
      def interrupt(frame, event, argument):
          if frame.f_code.co_name == "sweep" and next(events) == 100: raise TimeoutError
      sys.setprofile(interrupt)\`;
    py\`len(\${functions})\`;
    console.log(String([seen, py\`sum(f() for f in \${functions})\`, python.stats().jsRefs < 100]));`;
  const env = thisPython();
  same(output(runScript(home, script, { env })), "TimeoutError,199990000,true");
});

const failingTest = testUnless(
  IS_WINDOWS || py`"t" in getattr(__import__("sys"), "abiflags", "")`,
  IS_WINDOWS
    ? "Windows' embeddable Python has no _testcapi"
    : "free-threaded Python itself hangs if a list cannot grow",
);

failingTest("each failed allocation is a catchable error, and leaves Python usable", () => {
  const env = thisPython();
  const lines = output(runFile("test/support/fail-allocations.ts", { env })).split("\n");
  assert.ok(lines.length >= 17);
  for (const { name, failures, others } of lines.map((line) => JSON.parse(line))) {
    same([name, failures > 0, others], [name, true, []]);
  }
});

test("dead wrappers are released within synchronous code, and no microtask runs early", () => {
  using home = folder();
  const work = `
    const loops = {
      large: (note) => { for (let i = 0; i < 60; i++) note(py\`bytearray(b"x") * 50_000_000\`); },
      small(note) {
        const { object } = python.builtins;
        for (let i = 0; i < 400_000; i++) if (object() && i % 10_000 === 0) note();
      },
      callback: (note) => py\`for _ in range(60): \${note}(bytearray(b"x") * 50_000_000)\`,
    };
    const held = py\`[1]\`;
    let isEarly = false;
    queueMicrotask(() => isEarly = true);
    const peaks = Object.values(loops).map((loop) => {
      let most = 0;
      python.collect();
      loop(() => void (most = Math.max(most, python.stats().pythonRefs)));
      return most;
    });
    const verdict = [peaks[0] < 20, peaks[1] < 300_000, peaks[2] < 20, isEarly, held[0]].join();`;
  writeScript(home, `${work}; postMessage(verdict);`, "worker.ts");
  const script = `${work}
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => (console.log(verdict, data), worker.terminate());`;
  same(
    output(runScript(home, script, { env: thisPython() })),
    "true,true,true,false,1 true,true,true,false,1",
  );
});
