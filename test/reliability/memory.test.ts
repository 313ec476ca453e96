import { py } from "../../mod.ts";
import { folder, output, runFile, runScript, writeScript } from "../support/child.ts";
import { assert, same, test, testUnless } from "../support/harness.ts";
import { IS_MUSL, IS_WINDOWS, RUNTIME } from "../support/where.ts";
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

test("a function whose export is interrupted can be passed again", () => {
  using home = folder();
  const script = `
    const [one, others] = [() => 1, py\`[\${() => 2}]\`];
    py\`
      import sys
      def interrupt(frame, event, argument):
          if event == "return" and frame.f_code.co_name == "watch": raise TimeoutError
      sys.setprofile(interrupt)\`;
    let failure;
    try { py\`\${one}()\`; } catch (error) { failure = error; }
    // The traceback holds the half-made proxy through one collection, and is gone for the next.
    python.collect();
    failure.exception[Symbol.dispose]();
    python.collect();
    console.log(String([failure.type, py\`\${one}()\`, others[0]()]));`;
  same(output(runScript(home, script, { env: thisPython() })), "TimeoutError,1,2");
});

test("a search for cycles that fails is reported, and dead wrappers still go", () => {
  using home = folder();
  const script = `
    const seen = new Set();
    python.onUnraisable(({ error }) => void seen.add(error.type));
    const functions = py\`
      import sys
      def refuse(event, arguments):
          if event == "gc.get_referents": raise PermissionError
      sys.addaudithook(refuse)
      \${Array.from({ length: 600 }, (_, i) => () => i)}\`;
    let most = 0;
    for (let i = 0; i < 40; i++) {
      py\`bytearray(b"x") * 50_000_000\`;
      most = Math.max(most, python.stats().pythonRefs);
    }
    python.collect();
    console.log(String([...seen, most < 25, functions[599]()]));`;
  same(output(runScript(home, script, { env: thisPython() })), "PermissionError,true,599");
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

/** Each has the runtime load a module of its own. */
const FIRST_USES = {
  collection: "(python.collect(), 1)",
  callback: "py`${() => 1}()`",
  "call on a thread": "threaded(py`int`)(1)",
};

for (const [name, use] of Object.entries(FIRST_USES)) {
  test(`no microtask runs early in a timer that makes the first ${name}`, () => {
    using home = folder();
    const script = `
      setTimeout(async () => {
        let isEarly = false;
        const second = Promise.resolve().then(() => (isEarly = true, ${use}));
        const first = ${use};
        console.log(String([isEarly, await first, await second]));
      });`;
    same(output(runScript(home, `py\`0\`; ${script}`, { env: thisPython() })), "false,1,1");
  });
}

test("Python can be started from a timer while a microtask that uses it is waiting", () => {
  using home = folder();
  const script = `
    setTimeout(async () => {
      const second = Promise.resolve().then(() => py\`2\`);
      console.log(String([py\`1\`, await second, await threaded(py\`int\`)(3)]));
    });`;
  // With this variable, the start must ask Python about itself in a child process.
  const env = { ...thisPython(), PYTHONOPTIMIZE: "0" };
  same(output(runScript(home, script, { env })), "1,2,3");
});

test("large objects that die young are released long before a full collection is due", () => {
  using home = folder();
  const script = `
    const large = py\`lambda: bytearray(b"x") * 4_000_000\`;
    for (let i = 0; i < 28; i++) large();
    console.log(String(python.stats().pythonRefs));`;
  const left = output(runScript(home, script, { env: thisPython() }));
  assert.ok(Number(left) < 24, `${left} are left`);
});

test("objects that lie in cycles of Python's own go too, however old they have grown", () => {
  using home = folder();
  const script = `
    const [make, alive] = py\`
      import gc, weakref
      alive = weakref.WeakSet()
      class Node: pass
      def make():
          node = Node()
          node.itself, node.data = node, bytearray(b"x") * 10_000_000
          alive.add(node)
          gc.collect(1)
          return node
      make, alive\`;
    let most = 0;
    for (let i = 0; i < 150; i++) make(), most = Math.max(most, alive.length);
    console.log(String(most));`;
  const most = output(runScript(home, script, { env: thisPython() }));
  assert.ok(Number(most) < 60, `${most} were alive at once`);
});

test("pressure does not run Python's collector while the program has disabled it", () => {
  using home = folder();
  const script = `
    const [make, runs] = py\`
      import gc
      gc.disable()
      runs = []
      gc.callbacks.append(lambda phase, info: runs.append(phase))
      def make():
          node = [bytearray(b"x") * 10_000_000]
          node.append(node)
          return node
      make, runs\`;
    for (let i = 0; i < 50; i++) make();
    console.log(String([runs.length, python.stats().pythonRefs < 30]));`;
  same(output(runScript(home, script, { env: thisPython() })), "0,true");
});

const glibcTest = testUnless(process.platform !== "linux" || IS_MUSL, "it needs glibc's allocator");

glibcTest("pressure leaves alone an allocator threshold that the environment sets", () => {
  using home = folder();
  const script = `
    for (let i = 0; i < 12; i++) py\`bytearray(b"x") * 50_000_000\`;
    console.log(String(py\`
      import ctypes
      malloc = ctypes.CDLL("libc.so.6").malloc
      malloc.restype = ctypes.POINTER(ctypes.c_size_t)
      # This bit of the word before a block says that the block has a mapping of its own.
      bool(malloc(30_000_000)[-1] & 2)\`));`;
  const isMapped = (env) => output(runScript(home, script, { env: { ...thisPython(), ...env } }));
  same(isMapped({}), "false");
  same(isMapped({ MALLOC_MMAP_THRESHOLD_: "131072" }), "true");
  same(isMapped({ GLIBC_TUNABLES: "glibc.malloc.mmap_threshold=131072" }), "true");
});

test("objects that grow after they were made are released, though no new reference is", () => {
  using home = folder();
  const script = `
    const fill = py\`lambda box: box.append(bytearray(b"x") * 10_000_000)\`;
    const boxes = Array.from({ length: 150 }, () => py\`[]\`);
    let most = 0;
    while (boxes.length > 0) {
      fill(boxes.pop());
      most = Math.max(most, python.stats().pythonRefs - boxes.length);
    }
    console.log(String(most));`;
  const most = output(runScript(home, script, { env: thisPython() }));
  assert.ok(Number(most) < 60, `${most} were dead at once`);
});

const limitTest = testUnless(IS_WINDOWS, "Windows has no resource module");

limitTest("running out of descriptors stops neither calls nor, afterwards, the collector", () => {
  using home = folder();
  const script = `
    const { object } = python.builtins;
    const { getrlimit, setrlimit, RLIMIT_NOFILE } = python.import("resource");
    const limits = getrlimit(RLIMIT_NOFILE);
    setrlimit(RLIMIT_NOFILE, py\`0, \${limits}[1]\`);
    for (let i = 0; i < 40_000; i++) object();
    await null;
    setrlimit(RLIMIT_NOFILE, limits);
    for (let i = 0; i < 200_000; i++) object();
    console.log(String(python.stats().pythonRefs < 150_000));`;
  same(output(runScript(home, script, { env: thisPython() })), "true");
});

test("of references that are made together, each is released once, and only when it has gone", () => {
  using home = folder();
  const work = `
    import { runtime } from ${JSON.stringify(new URL("../../ffi/runtime/mod.ts", import.meta.url))};
    const [Thing, alive] = py\`
      import weakref
      alive = weakref.WeakSet()
      class Thing:
          def __init__(self, number): self.number = number; alive.add(self)
      Thing, alive\`;
    const kept = new Map();
    (() => {
      let disposable;
      for (let number = 0; number < 40_000; number++) {
        const thing = Thing(number);
        if (number % 997 === 0) kept.set(number, thing);
        else if (number % 101 === 0) {
          disposable?.[Symbol.dispose]();
          disposable = thing;
        }
      }
    })();
    // The engine's own collections must do, with no python.collect().
    for (let round = 0; round < 100 && alive.length > kept.size + 1; round++) {
      runtime.collectGarbage();
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    const counts = [...kept].map(([number, thing]) =>
      thing.number === number && py\`__import__("sys").getrefcount(\${thing})\`
    );
    const verdict = [alive.length - kept.size <= 1, new Set(counts).size, counts[0] > 0].join();`;
  writeScript(home, `${work}; postMessage(verdict);`, "worker.ts");
  const script = `${work}
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => (console.log(verdict, data), worker.terminate());`;
  same(output(runScript(home, script, { env: thisPython() })), "true,1,true true,1,true");
});

test("an overflow of JavaScript's stack inside an operation leaves the GIL free", () => {
  using home = folder();
  const script = `
    const [add, list] = py\`lambda a, b: a + b, [[1]]\`;
    const uses = [() => add(1, 2), () => list.copy(), () => [...list], () => toJS(list)];
    const sums = [];
    for (const use of uses) {
      use();
      let left;
      function dive() {
        try { dive(); } catch { /* This is the end of the stack. */ }
        try { if (left-- > 0) use(); } catch (error) { if (!(error instanceof RangeError)) throw error; }
      }
      // Each padding moves the end of the stack to another call.
      for (let padding = 0; padding < 6; padding++) {
        left = 500;
        Reflect.apply(dive, undefined, new Array(padding));
      }
      sums.push(await threaded(add)(1, 2));
    }
    console.log(sums.join());`;
  same(output(runScript(home, script, { env: thisPython() })), "3,3,3,3");
});

const nodeTest = testUnless(RUNTIME !== "Node", "only Node frees its bindings under the compiler");

nodeTest("a program ends cleanly while its calls of C are being compiled", () => {
  using home = folder();
  const script = `
    const [add, list] = py\`lambda a, b: a + b, [[1]]\`;
    for (const use of [() => add(1, 2), () => list.copy(), () => [...list], () => toJS(list)]) {
      for (let i = 0; i < 3000; i++) use();
    }
    console.log(String(await threaded(add)(1, 2)));`;
  for (let i = 0; i < 12; i++) same(output(runScript(home, script, { env: thisPython() })), "3");
});
