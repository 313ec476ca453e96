// Libraries that reach deep into the process.
import { dirname } from "node:path";
import { py, python } from "../../mod.ts";
import { folder, output, run, runScript } from "../support/child.ts";
import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const COLLECT = `import { runtime } from ${
  JSON.stringify(import.meta.resolve("../../ffi/runtime/mod.ts"))
};
  const collect = runtime.collectGarbage;`;

test("an extension finds a library by the RPATH of the python program", () => {
  using home = folder({
    "python.c":
      "int Py_BytesMain(int, char **); int main(int n, char **words) { return Py_BytesMain(n, words); }",
    "hidden/needed.c": "int needed(void) { return 7; }",
    "user.c": `
      #include <Python.h>
      int needed(void);
      static PyModuleDef definition = { PyModuleDef_HEAD_INIT, "user" };
      PyMODINIT_FUNC PyInit_user(void) {
        PyObject *module = PyModule_Create(&definition);
        PyModule_AddIntConstant(module, "seen", needed());
        return module;
      }`,
  });
  const compile = (...args) => output(run("cc", args, { cwd: home.path }));
  const { library } = python.info;
  const include = `-I${py`__import__("sysconfig").get_path("include")`}`;
  compile(
    "-shared",
    "-fPIC",
    "hidden/needed.c",
    "-Wl,-soname,libneeded.so",
    "-o",
    "hidden/libneeded.so",
  );
  compile("-shared", "-fPIC", "user.c", include, "-Lhidden", "-lneeded", "-o", "user.so");
  compile(
    "python.c",
    library,
    `-Wl,--disable-new-dtags,-rpath,$ORIGIN/hidden:${dirname(library)}`,
    "-o",
    "python",
  );
  const env = { DLPYTHON_PYTHON: home.at("python"), PYTHONHOME: py`__import__("sys").base_prefix` };
  same(output(runScript(home, exec("import user; print(user.seen)"), { env })), "7");
});

test("an extension and its library keep their own symbols, and the program's environ", () => {
  using home = folder({
    "dependency.c":
      "int napi_get_version(void) { return 2; } int dependent(void) { return napi_get_version(); }",
    "clash.c": `
      #include <Python.h>
      extern char **environ;
      int dependent(void);
      int uv_hrtime(void) { return 1; }
      int (*const volatile table[])(void) = { uv_hrtime };
      static PyModuleDef definition = { PyModuleDef_HEAD_INIT, "clash" };
      PyMODINIT_FUNC PyInit_clash(void) {
        PyObject *module = PyModule_Create(&definition);
        PyModule_AddObject(module, "seen", Py_BuildValue("iiii", uv_hrtime(), table[0](), dependent(), !!environ));
        return module;
      }`,
  });
  const compile = (...args) =>
    output(run("cc", ["-shared", "-fPIC", "-Wl,-z,relro,-z,now", ...args], { cwd: home.path }));
  compile("dependency.c", "-o", "libdependency.so");
  compile("dependency.c", "-o", "libother.so");
  compile(
    "clash.c",
    `-I${py`__import__("sysconfig").get_path("include")`}`,
    "-L.",
    "-ldependency",
    "-Wl,-rpath,$ORIGIN",
    "-o",
    "clash.so",
  );
  const script = exec(
    "import ctypes; first = ctypes.CDLL('./libother.so').dependent(); import clash; print(clash.seen, first)",
  );
  same(output(runScript(home, script, { env: thisPython() })), "(1, 1, 2, 1) 2");
});

test("a greenlet cannot switch back to JavaScript from inside a callback", () => {
  const script = `${COLLECT}
    const { greenlet, getcurrent } = python.import("greenlet");
    const main = getcurrent();
    for (let i = 0; i < 3; i++) {
      try { greenlet(() => main.switch()).switch() } catch (error) { console.log(error.message) }
      collect();
    }
    try { py\`import greenlet; greenlet.greenlet(\${() => { try { main.switch() } catch {} }}).switch()\` }
    catch (error) { console.log(error.message) }
    collect();`;
  const { status, text } = conduct("pipe", script);
  assert.match(`${status} ${text}`, /^0 (RuntimeError: a greenlet cannot switch .*\n){4}$/);
});

test("a lasting greenlet calls JavaScript however deep JavaScript is when it resumes it", () => {
  const script = `${COLLECT}
    const { greenlet } = python.import("greenlet");
    const counter = greenlet(py\`
      import greenlet
      def count(f):
          while True: greenlet.getcurrent().parent.switch(f())
      count\`);
    counter.switch(() => (collect(), new Error().stack && "called"));
    const nested = (levels) => levels ? [nested(levels - 1)][0] : counter.switch();
    console.log(nested(0), nested(100), nested(3));
    try { ((...filler) => [nested(0), filler])(...Array(20_000).fill(0)) } catch (error) { console.log(error.type) }
    collect();`;
  same(conduct("pipe", script), printed("called called called\nRuntimeError\n"));
});

test("SQLAlchemy's asyncio layer calls JavaScript from its greenlets", () => {
  const script = `
    const engine = python.import("sqlalchemy.ext.asyncio").create_async_engine("sqlite+aiosqlite://");
    console.log(await python.with(engine.connect(), (connection) => connection.run_sync(() => "called")));
    await engine.dispose();`;
  same(conduct("pipe", script), printed("called\n"));
});

const AWAITS = `
  const asyncio = python.import("asyncio");
  const sleep = python.import("time").sleep;
  const results = [asyncio.sleep(0.01, "a"), threaded(py\`lambda f: f()\`)(() => "b"), asyncio.to_thread(py\`str\`, "c")];
  await Promise.all(Array.from({ length: 20 }, () => threaded(sleep)(0.01)));
  console.log([...await Promise.all(results), ...await Array.fromAsync(stream(py\`iter(("d",))\`))].join());`;

test("await and threaded work under gevent, patched before or after their first use", () => {
  const patch = exec(`
    import warnings; warnings.simplefilter("ignore")
    from gevent import monkey; monkey.patch_all()
    import gevent, threading, time
    threading.Thread(target=lambda: (time.sleep(0.5), print("joined"))).start()`);
  const spawn = 'console.log(python.import("gevent").spawn(() => "spawned").get());';
  same(conduct("pipe", patch + spawn + AWAITS), printed("spawned\na,b,c,d\njoined\n"));
  // As under plain Python, an executor's threads do not survive a late patch.
  const without = AWAITS.replace(/asyncio\.to_thread.*\)/, '"c"');
  same(conduct("pipe", `{${without}}${patch}${without}`), printed("a,b,c,d\na,b,c,d\njoined\n"));
});

test("nest_asyncio lets asyncio.run nest, and await goes on", () => {
  const script = `${
    exec(`
    import asyncio, nest_asyncio
    nest_asyncio.apply()
    async def outer(): return asyncio.run(asyncio.sleep(0.01, "nested"))
    print(asyncio.run(asyncio.sleep(0.01, "plain")), asyncio.run(outer()))`)
  }
    console.log(await py\`outer()\`);`;
  same(conduct("pipe", script + AWAITS), printed("plain nested\nnested\na,b,c,d\n"));
});

test("JavaScript can await a subprocess after uvloop has set its policy", () => {
  const script = exec(`
    import asyncio, sys, uvloop, warnings
    warnings.simplefilter("ignore")
    asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())
    async def run(): return await (await asyncio.create_subprocess_exec(sys.executable, "-c", "exit(3)")).wait()`);
  same(conduct("pipe", script + "console.log(await py`run()`);"), printed("3\n"));
});

test("on an imitated Mac, pyplot draws without windows unless a backend is chosen", () => {
  using home = folder();
  const script = `
    py\`
      import dlpython
      dlpython._compat.lacks_gui_thread = lambda: True
    \`;
    console.log(py\`str(dict.get(__import__("matplotlib").rcParams, "backend")).lower()\`);`;
  const backend = (MPLBACKEND) =>
    output(runScript(home, script, { env: { ...thisPython(), MPLBACKEND } }));
  same([backend(undefined), backend("svg")], ["agg", "svg"]);
});
