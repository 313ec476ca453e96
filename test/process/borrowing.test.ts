// What Python takes of the process: its stack, signals, input and locale.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { folder, MOD_URL, output, ROOT, run, runScript } from "../support/child.ts";
import { conduct, exec, printed, withWorkers } from "../support/conduct.ts";
import { assert, same, test, testUnless, unixTest } from "../support/harness.ts";
import { IS_WINDOWS, RUNTIME } from "../support/where.ts";
import { thisPython } from "../support/project.ts";

test("a call to JavaScript from deep in C's stack works or raises", () => {
  const script = `
    const descend = py\`
      import functools, sys
      sys.setrecursionlimit(100_000)
      def descend(levels, f):
          @functools.cache
          def cached(n): return cached(n - 1) if n else f()
          try: return cached(levels)
          except RecursionError: return "refused"
      descend\`;
    const outcomes = [50, 1000, 2000, 4000, 6000].map((levels) => descend(levels, () => "called"));
    console.log(outcomes.join());`;
  assert.match(conduct("pipe", script).text, /^called(,called|,refused){4}\n$/);
});

test("endless recursion in a Worker is caught under a raised limit, whoever raised it", () => {
  const recurse = `
    python.exec("class Endless:\\n def __getattr__(self, name): return getattr(self, name)\\ndef f(): f()");
    const types = [() => py\`f()\`, () => py\`Endless().x\`].map((call) => {
      try { call() } catch (error) { return error.type }
    });
    python.exec("import sys; sys.setrecursionlimit(500)");
    postMessage(types.join() + py\`sys.getrecursionlimit()\`);`;
  const raise = exec("import sys; sys.setrecursionlimit(10_000)");
  for (const [worker, main] of [[raise + recurse, "py`1`;"], [recurse, raise]]) {
    same(
      withWorkers(worker, `${main} console.log(await ask());`),
      printed("RecursionError,RecursionError500\n"),
    );
  }
});

const FAULTS = `
  import vm from "node:vm";
  // (func (export "f") (result i32) (i32.load (i32.const 70000))), with one page of memory
  const hex = "0061736d010000000105016000017f030201000503010001070501016600000a0b01090041f0a2042802000b";
  const { f } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.fromHex(hex))).exports;
  function provoke() {
    try { f() } catch (error) { console.log(error.name) }
    try { vm.runInNewContext("for (;;);", {}, { timeout: 100 }) } catch { console.log("timeout") }
  }`;

testUnless(IS_WINDOWS, "faulthandler there reports even the faults that are handled")(
  "faulthandler leaves the engine its traps and timeouts",
  () => {
    const use = (name) => exec(`import faulthandler; faulthandler.${name}()`) + "provoke();";
    const twice = printed("RuntimeError\ntimeout\n".repeat(2));
    same(conduct("pipe", FAULTS + use("enable") + use("disable")), twice);
    for (const name of ["PYTHONDEVMODE", "PYTHONFAULTHANDLER"]) {
      same(
        conduct("pipe", `${FAULTS} py\`1\`; provoke(); ${use("disable")}`, {}, {
          env: { [name]: "1" },
        }),
        twice,
      );
    }
  },
);

unixTest("signal that one process can send another")(
  "Python code that borrows a signal gives JavaScript's handler back",
  () => {
    const handler = `process.on("SIGINT", () => { console.log("handled"); process.exit(0) });`;
    const idle = `console.log("ready"); setTimeout(() => {}, 60_000);`;
    const borrow = exec("import signal; old = signal.signal(signal.SIGINT, lambda *a: None)");
    const giveBack = exec("signal.signal(signal.SIGINT, old)");
    const byAsyncio = exec(`
    import asyncio, signal
    loop = asyncio.new_event_loop()
    loop.add_signal_handler(signal.SIGINT, print)
    loop.close()`);
    const scripts = [
      handler + borrow + giveBack,
      `py\`1\`; ${handler}${borrow}${giveBack}`,
      borrow + handler + giveBack,
      handler + byAsyncio,
    ];
    for (const script of scripts) {
      same(conduct("interrupt", script + idle), printed("handled\n"), script);
    }
    for (const script of [borrow + giveBack, byAsyncio]) {
      same(conduct("interrupt", script + idle).status, -2);
    }
    const chained = exec(`
    import signal
    old = signal.signal(signal.SIGINT, lambda *a: (print("python"), old(*a)))
    signal.raise_signal(signal.SIGINT)`);
    same(
      conduct("pipe", `${handler}${chained} setTimeout(() => {}, 60_000);`),
      printed("python\nhandled\n"),
    );
  },
);

test("threads are no daemons, whichever thread started Python or them", () => {
  const late =
    "__import__('threading').Thread(target=lambda: (__import__('time').sleep(0.3), print('late'))).start()";
  const start = exec(late);
  same(
    withWorkers(`${exec("import threading")} postMessage(0);`, `await ask(); ${start}`),
    printed("late\n"),
  );
  same(
    conduct("pipe", `await threaded(python.eval(${JSON.stringify(`lambda: ${late}`)}))();`),
    printed("late\n"),
  );
});

unixTest("non-blocking pipe")("reading waits for input that is non-blocking", () => {
  for (const mode of ["late input", "late input on a terminal"]) {
    for (const read of ["input()", "sys.stdin.readline().strip()"]) {
      same(conduct(mode, exec(`import sys; print("ready"); print(${read})`)), printed("typed\n"));
    }
  }
});

unixTest("locale variables")(
  "with no locale, C code and children get UTF-8 as under plain Python",
  () => {
    using home = folder();
    const source =
      "import locale, os; print(locale.setlocale(locale.LC_CTYPE), os.popen('echo $LC_CTYPE').read())";
    for (const variables of [{}, { LC_ALL: "C" }, { PYTHONCOERCECLOCALE: "0" }]) {
      const env = { ...thisPython(), LANG: undefined, ...variables };
      same(
        output(runScript(home, exec(source), { env })),
        output(run(env.DLPYTHON_PYTHON, ["-c", source], { env })),
      );
    }
  },
);

test("a checkout with CRLF line ends can await", () => {
  using copy = folder();
  for (const name of ["mod.ts", "src", "ffi"]) {
    const filter = (file) => {
      if (!/\.(py|ts)$/.test(file)) return true;
      copy.write(file.slice(ROOT.length), readFileSync(file, "utf8").replaceAll("\n", "\r\n"));
      return false;
    };
    cpSync(join(ROOT, name), copy.at(name), { recursive: true, filter });
  }
  const script = `
    import * as other from ${JSON.stringify(pathToFileURL(copy.at("mod.ts")))};
    const coroutine = other.py\`
      async def f(): return 1
      f()\`;
    const importing = other.threaded(other.python.builtins.__import__)("asyncio");
    console.log(String(await coroutine), (await importing).__name__);`;
  same(conduct("pipe", script), printed("1 asyncio\n"));
});

testUnless(RUNTIME !== "Deno" || IS_WINDOWS, "it needs Deno and a Unix terminal")(
  "on Deno, the prompts can be answered, a denial is named, and the sanitizers are content",
  () => {
    using home = folder({
      "a.test.ts": `
      import { py, threaded } from ${JSON.stringify(MOD_URL)};
      Deno.test("first", { sanitizeResources: true, sanitizeOps: true }, async () => {
        await threaded(py\`lambda f: f()\`)(() => 1);
      });`,
      "b.ts": `import { py } from ${JSON.stringify(MOD_URL)}; console.log("answer" + py\`6 * 7\`);`,
    });
    const options = { cwd: home.path, env: thisPython() };
    output(run(process.execPath, ["test", "-A", "--no-check", "a.test.ts"], options));
    const denied = (...flags) =>
      run(process.execPath, ["run", "--no-prompt", "--allow-env", ...flags, "b.ts"], options)
        .stderr;
    assert.match(
      denied("--allow-ffi", "--allow-read=."),
      /lacks a permission. Requires read access to "/,
    );
    assert.match(
      denied("--allow-ffi=.", "--allow-read"),
      /lacks a permission. Requires ffi access/,
    );
    const conductor = [
      join(ROOT, "test/support/conductor.py"),
      "agree",
      process.execPath,
      "run",
      "b.ts",
    ];
    const agreed = JSON.parse(output(run(options.env.DLPYTHON_PYTHON, conductor, options)));
    assert.match(agreed.text, /answer42/);
  },
);
