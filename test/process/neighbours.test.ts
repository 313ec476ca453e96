import { spawn } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { python } from "../../mod.ts";
import { commandFor, folder, ROOT, writeScript } from "../support/child.ts";
import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test, testUnless, unixTest } from "../support/harness.ts";
import { IS_BUN, RUNTIME } from "../support/where.ts";

for (const mode of ["terminal", "pipe", "file"]) {
  (mode === "terminal" ? unixTest("pseudo-terminal") : test)(
    `output stays in order on a ${mode}`,
    () => {
      const script = `for (let i = 0; i < 200; i++) {
      python.builtins.print(i, kw({ end: " " }));
      console.log("js");
    }`;
      same(
        conduct(mode, script),
        printed(Array.from({ length: 200 }, (_, i) => `${i} js\n`).join("")),
      );
    },
  );
}

unixTest("non-blocking pipe")("megabytes reach a slow, non-blocking pipe whole", () => {
  const { status, text } = conduct("slow pipe", exec(`print("é" * 3_000_000, end="!")`));
  assert.ok(status === 0 && text === `${"é".repeat(3_000_000)}!`, text.slice(-300));
});

test("a partial line, atexit hooks and open files survive every kind of exit", () => {
  const start = exec(`
    import atexit, os
    atexit.register(lambda: print("hook", end=""))
    unclosed = open(os.dup(1), "w")
    unclosed.write(" file")
    print("partial ", end="")`);
  for (const [ending, status] of [["", 0], ["process.exit(3)", 3], ["throw new Error('x')", 1]]) {
    const result = conduct("pipe", start + ending);
    same(result.status, status);
    assert.match(result.text, /^partial [^]*hook file/);
  }
  const handled = `
    for (const type of ["unhandledRejection", "uncaughtException"]) {
      if (!("Deno" in globalThis)) process.on(type, () => {});
    }
    for (const type of ["unhandledrejection", "error"]) {
      globalThis.addEventListener?.(type, (event) => event.preventDefault());
    }
    setTimeout(() => { throw new Error("handled") });
    Promise.reject(new Error("handled"));
    setTimeout(() => console.log("alive"), 50);`;
  same(conduct("pipe", start + handled), printed("partial alive\nhook file"));
});

test("an uncaught error shows the script's line", () => {
  assert.match(conduct("pipe", `python.import("json").loads("{");`).text, /at .*script\.ts:2:/);
});

unixTest("pseudo-terminal")(
  "the exit flushes what it can, whatever else is on the heap or is blocked",
  () => {
    const script = exec(`
    import ctypes, os, select, threading, time
    class Unhashable(type):
        def __eq__(cls, other): return cls is other
    odd = Unhashable("Odd", (), {})()
    unread, full = os.pipe()
    threading.Thread(target=open(full, "wb").write, args=(bytes(10 ** 6),), daemon=True).start()
    threading.Thread(target=ctypes.CDLL(None).getchar, daemon=True).start()
    threading._register_atexit(print, "hook", end=" ")
    unclosed = open(os.dup(1), "w")
    unclosed.write("file")
    select.select([unread], [], [])
    time.sleep(0.2)`);
    same(conduct("terminal", script), printed("hook file"));
  },
);

test("the exit flushes a replaced stdout, and delivers a thread's redirected text", () => {
  const replaced = exec(`
    import os, sys
    class Log(list):
        write = list.append
        def flush(self): os.write(1, "".join(self).encode()); self.clear()
    sys.stdout = Log()
    print("kept")`);
  same(conduct("pipe", replaced), printed("kept\n"));
  const redirected = "python.redirect({ stdout: (text) => text.trim() && console.log(text) });";
  same(conduct("pipe", redirected + lateThread(0.2)), printed("thread\nhook\n"));
});

const lateThread = (seconds) =>
  exec(`
    import atexit, threading, time
    atexit.register(print, "hook")
    threading.Thread(target=lambda: (time.sleep(${seconds}), print("thread"))).start()`);

test("a natural exit waits for threads, and process.exit does not", () => {
  same(conduct("pipe", lateThread(0.3)), printed("thread\nhook\n"));
  same(conduct("pipe", `${lateThread(1000)} process.exit()`), printed("hook\n"));
});

test("close joins threads and runs hooks once, and later use throws", () => {
  const script = `${lateThread(0.2)}
    using held = py\`[]\`;
    python.close();
    python.close();
    try { held.length } catch (error) { console.log(error.message) }`;
  same(
    conduct("pipe", script),
    printed("thread\nhook\nPython cannot be used after python.close().\n"),
  );
});

const USE_SIGNALS = exec("import asyncio, signal, subprocess; asyncio.run(asyncio.sleep(0))");
const IDLE = `console.log("ready"); setTimeout(() => {}, 60_000);`;

unixTest("signal that one process can send another")(
  "Ctrl-C ends an idle host and a runaway Python loop",
  () => {
    for (const rest of [IDLE, exec('print("ready")\nwhile True: pass')]) {
      same(conduct("interrupt", USE_SIGNALS + rest), { status: -2, text: "" });
    }
  },
);

unixTest("signal that one process can send another")(
  "JavaScript's handlers fire, added before or after start",
  () => {
    const handler = `process.on("SIGINT", () => { console.log("handled"); process.exit(0) });`;
    for (const script of [handler + USE_SIGNALS, USE_SIGNALS + handler]) {
      same(conduct("interrupt", script + IDLE), printed("handled\n"));
    }
  },
);

unixTest("fork")("Python's children and the host's all get their exit codes", () => {
  const work = `
import multiprocessing, subprocess, sys, time
def codes(callback):
    found = [subprocess.call(["sh", "-c", "exit 4"])]
    def wait(method, target, *args, stop=False):
        child = multiprocessing.get_context(method).Process(target=target, args=args)
        child.start()
        if stop: child.terminate()
        child.join()
        found.append(child.exitcode)
    for method in ("fork", "spawn", "forkserver"): wait(method, sys.exit, 5)
    wait("fork", call, callback)
    wait("fork", time.sleep, 60, stop=True)
    return found
def call(callback):
    try: callback()
    except RuntimeError as error: sys.exit(6 if "forked" in str(error) else 1)
`;
  const script = `
    import { spawn } from "node:child_process";
    process.on("SIGTERM", () => {});
    const own = new Promise((done) => spawn("sh", ["-c", "sleep 0.2; exit 7"]).on("exit", done));
    python.import("warnings").simplefilter("ignore");
    const codes = toJS(python.import("work").codes(() => 0));
    console.log([...codes, await own].join());`;
  same(conduct("pipe", script, { "work.py": work }), printed("4,5,5,5,6,-15,7\n"));
});

test("two copies of the package share the interpreter, and may call through each other", () => {
  using copy = folder();
  for (const name of ["mod.ts", "src", "ffi"]) {
    cpSync(join(ROOT, name), copy.at(name), { recursive: true });
  }
  const script = `
    import * as other from ${JSON.stringify(pathToFileURL(copy.at("mod.ts")))};
    python.exec("shared = 20");
    const inner = () => other.py\`shared + \${() => py\`shared + 2\`}()\`;
    console.log(py\`\${inner}()\`, other.python !== python);`;
  same(conduct("pipe", script), printed("42 true\n"));
});

testUnless(RUNTIME === "Node", "Node reloads by starting a new process")(
  "a reloaded program meets the running interpreter, and on Deno the old one's callers are refused",
  async () => {
    using home = folder();
    const write = (round) =>
      writeScript(
        home,
        `python.configure({ path: ["."] });
      python.exec("runs = globals().get('runs', 0) + 1; kept = globals().get('kept', [])");
      python.exec("import threading; calling = globals().get('calling', [])");
      py\`[thread.join() for thread in calling]\`;
      python.exec("def call():\\n try:\\n  while True: f()\\n except RuntimeError: pass\\n" +
        "if 'Bun' not in runtime: calling[:] = [threading.Thread(target=call, daemon=True)]; calling[0].start()",
        { f: () => {}, runtime: navigator.userAgent });
      py\`kept.append(\${() => ${round}})\`;
      console.log("round ${round}:", py\`runs\`, py\`kept[-1]()\`);`,
      );
    const [runtime, ...args] = commandFor(write(1), ["-A", "--watch"]);
    const env = { ...process.env, NO_COLOR: "1", DLPYTHON_PYTHON: python.info.executable };
    const child = spawn(runtime, IS_BUN ? ["--hot", ...args] : args, { cwd: home.path, env });
    let text = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => text += data);
    const ended = new Promise((resolve) => child.on("close", resolve));
    try {
      for (const round of [1, 2, 3]) {
        for (let waits = 0; !text.includes(`round ${round}:`) && waits < 100; waits++) {
          // A watcher misses a save that comes while it is restarting.
          if (round > 1 && waits % 10 === 0) write(round);
          await new Promise((resolve) => setTimeout(resolve, 300));
        }
      }
    } finally {
      child.kill("SIGKILL");
      await ended;
    }
    // One save can be seen as two changes, so there may be more runs than rounds.
    assert.match(text, /round 1: 1 1[^]*round 3: ([3-9]|\d\d+) 3/);
  },
);
