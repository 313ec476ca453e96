// What must not end or freeze the process, each as the first thing that a process does.
import { existsSync } from "node:fs";
import { python } from "../../mod.ts";
import { commandFor, folder, output, ROOT, run, runScript, writeScript } from "../support/child.ts";
import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test, testUnless, unixTest } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { IS_MUSL, IS_WINDOWS, RUNTIME } from "../support/where.ts";

const FORKING = `
import multiprocessing, warnings
warnings.simplefilter("ignore", DeprecationWarning)
context = multiprocessing.get_context("fork")
`;

unixTest("fork")("a forked child can use threads and signals, and is refused JavaScript", () => {
  const programs = {
    "42\n": "with context.Manager() as manager: print(manager.list([42])[0])",
    "JavaScript cannot be called in a forked child process\n": `
def child():
    import dlpython, signal
    signal.signal(signal.SIGUSR1, print)
    try: dlpython.js
    except RuntimeError as error: print(error)
process = context.Process(target=child)
process.start()
process.join()`,
  };
  for (const [text, program] of Object.entries(programs)) {
    same(conduct("pipe", exec(FORKING + program)), printed(text));
  }
});

unixTest("fork")("a fork warns once of JavaScript's port, and not of Python's own", () => {
  const pools = exec(`${FORKING}for _ in "12": context.Pool(1).terminate()`);
  const own = exec("import socket; server = socket.create_server(('127.0.0.1', 0))");
  const script = `
    import { createServer } from "node:net";
    ${own} ${pools}
    const server = createServer();
    await new Promise((done) => server.listen(0, "127.0.0.1", done));
    console.log("listening");
    ${pools}
    server.close();`;
  const { status, text } = conduct("pipe", script);
  assert.match(
    `${status} ${text}`,
    /^0 listening\n.*RuntimeWarning: a forked child keeps .*"spawn"/,
  );
  same(text.match(/RuntimeWarning/g).length, 1);
});

test("a rejection is unhandled only if no one on either side can have handled it", () => {
  const prelude = `
    const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
    const failing = () => Promise.reject(new Error("lost"));
    const handled = () => { const promise = failing(); promise.catch(() => {}); return promise; };
    const [ignore, call] = py\`lambda x: None, lambda f: f() and None\`;`;
  const ends = (body) =>
    conduct("pipe", `${prelude} ${body}; await sleep(30); py\`1\`; await sleep(5);`);
  const harmless = `
    ignore(handled()); call(handled); await threaded(ignore)(handled()); await threaded(call)(handled);
    py\`\${failing()}.catch(\${() => {}}) and None\`;
    await threaded(py\`lambda f: f().catch(\${() => {}}) and None\`)(async () => await failing());
    const late = failing();
    await py\`import asyncio; await asyncio.sleep(0.02)
try: await \${late}
except Exception: pass\``;
  same(ends(harmless), printed(""));
  for (
    const body of [
      "ignore(failing())",
      "call(failing)",
      "await threaded(call)(async () => await failing())",
    ]
  ) {
    const { status, text } = ends(body);
    assert.ok(status !== 0 && text.includes("lost"), `${body}: ${status} ${text}`);
  }
});

const RECURSION = `
  python.exec("def f(x): return sorted([1, 2], key=f)");
  try { py\`f(1)\` } catch (error) { console.log(error.type) }`;

testUnless(RUNTIME !== "Deno", "only Deno runs tests on a small stack")(
  "deno test raises RecursionError, in one file after another",
  () => {
    using home = folder();
    const deep = "py`(lambda g: g(g, 600))(lambda g, n: n and g(g, n - 1))`;";
    const files = [1, 2, 3].map((n) =>
      writeScript(home, `Deno.test("deep", () => { ${RECURSION} ${deep} });`, `${n}.test.ts`)
    );
    const args = ["test", "-A", "--no-check", "--config", `${ROOT}/deno.json`, ...files];
    same(
      output(run(process.execPath, args, { env: thisPython() })).match(/RecursionError/g).length,
      3,
    );
  },
);

unixTest("ulimit")("a main thread with a small stack raises RecursionError", () => {
  using home = folder();
  const args = [
    "-c",
    'ulimit -s 2048; exec "$@"',
    "-",
    ...commandFor(writeScript(home, RECURSION)),
  ];
  same(output(run("sh", args, { env: thisPython() })), "RecursionError");
});

test("threaded works with no clock for a thread", () => {
  const script =
    `py\`del __import__("time").thread_time\`; console.log(await threaded(py\`str\`)(1));`;
  same(conduct("pipe", script), printed("1\n"));
});

unixTest("TZ of this form")("Python sees a time zone that was set after a Date was read", () => {
  const script = `new Date().getHours(); process.env.TZ = "JST-9";
    console.log(String(py\`__import__("time").timezone\`));`;
  same(conduct("pipe", script), printed("-32400\n"));
});

testUnless(
  IS_WINDOWS || IS_MUSL || !existsSync("/usr/share/i18n/locales/de_DE"),
  "it needs glibc's locales",
)(
  "in a Latin-1 locale, an environment and a file are found under any name",
  () => {
    using home = folder();
    output(run("localedef", ["-i", "de_DE", "-f", "ISO-8859-1", home.at("de_DE.ISO-8859-1")]));
    for (const name of ["müller", "中文"]) {
      output(run(python.info.executable, ["-m", "venv", "--without-pip", home.at(name)]));
      const file = JSON.stringify(
        home.write(`${name}/near.py`, "import sys; is_venv = sys.prefix != sys.base_prefix"),
      );
      const script = `console.log(python.info.prefix, String(python.import(${file}).is_venv));`;
      const env = {
        LOCPATH: home.path,
        LANG: "de_DE.ISO-8859-1",
        PYTHONUTF8: "0",
        VIRTUAL_ENV: home.at(name),
      };
      for (const probing of [{}, { PYTHONHASHSEED: "1" }]) {
        same(
          output(runScript(home, script, { env: { ...env, ...probing } })),
          `${home.at(name)} true`,
        );
      }
    }
  },
);
