import { cpSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { py, python } from "../../mod.ts";
import { folder, output, run, runScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { RUNTIME } from "../support/where.ts";

const base = () => realpathSync(python.info.executable);
const WHERE = `__import__("json").dumps([
  (s := __import__("sys")).executable, s.prefix, s.base_prefix, s.path,
  __import__("editable").__file__,
  [k for k in __import__("os").environ if k.startswith(("PYTHON", "LD_"))],
  __import__("subprocess").getoutput("echo $PATH $PYTHONEXECUTABLE")])`;
const PRINT_WHERE = `console.log(python.eval(${JSON.stringify(WHERE)}));`;

/** Makes `.venv` with an editable install, and gives what its own Python says of itself. */
function makeVenv(home, tool) {
  const makers = {
    venv: [base(), ["-m", "venv", "--without-pip"]],
    copies: [base(), ["-m", "venv", "--without-pip", "--copies"]],
    uv: [python.info.executable, ["-m", "uv", "venv", "--offline", "--no-cache", "-p", base()]],
  };
  output(run(makers[tool][0], [...makers[tool][1], home.at(".venv")], { cwd: home.path }));
  const [lib] = readdirSync(home.at(".venv/lib"));
  home.write(
    `.venv/lib/${lib}/site-packages/editable.pth`,
    dirname(home.write("src/editable.py", "")),
  );
  return output(run(home.at(".venv/bin/python"), ["-c", `print(${WHERE})`], { cwd: home.path }));
}

for (const tool of ["venv", "copies", "uv"]) {
  test(`a venv (${tool}) looks as it does to its own python, activated or not`, () => {
    using home = folder();
    const expected = makeVenv(home, tool);
    same(output(runScript(home, PRINT_WHERE)), expected);
    same(
      output(runScript(home, PRINT_WHERE, { env: { VIRTUAL_ENV: home.at(".venv") } })),
      expected,
    );
  });
}

test("a pyenv shim is followed as its choice changes, and a damaged cache is ignored", () => {
  using home = folder();
  for (const name of ["a", "b"]) {
    output(run(base(), ["-m", "venv", "--without-pip", home.at("pyenv/versions", name)]));
  }
  const shim = `#!/bin/sh
    export PYENV_ROOT="${home.at("pyenv")}"
    echo asked >> "${home.at("log")}"
    exec "$PYENV_ROOT/versions/$(cat .python-version)/bin/python" "$@"`;
  const env = { PATH: `${dirname(home.write("pyenv/shims/python3", shim, 0o755))}:/usr/bin:/bin` };
  const prefix = () => output(runScript(home, "console.log(python.info.prefix)", { env }));
  const timesAsked = () => output(run("cat", [home.at("log")])).split("\n").length;
  for (const [name, asked] of [["a", 1], ["a", 1], ["b", 2]]) {
    home.write(".python-version", name);
    same([prefix(), timesAsked()], [home.at("pyenv/versions", name), asked]);
  }
  for (const entry of readdirSync(home.at("cache/dlpython"))) {
    home.write(`cache/dlpython/${entry}`, "{}");
  }
  same([prefix(), timesAsked()], [home.at("pyenv/versions/b"), 3]);
});

test("configure takes a library, a path and argv, and importing starts nothing", () => {
  using home = folder({ "lib/mine.py": "value = 5" });
  const options = { python: python.info.library, path: ["lib"], argv: ["app", "é"] };
  const script = `
    python.stats();
    python.configure(${JSON.stringify(options)});
    console.log(python.import("mine").value, String(python.import("sys").argv));`;
  same(output(runScript(home, script, { env: { DLPYTHON_PYTHON: "/nowhere" } })), "5 ['app', 'é']");
});

function refusal(home, env) {
  const script = "try { python.info } catch (e) { console.log(e.name, e.message) }";
  const text = output(runScript(home, script, { env }));
  assert.match(text, /^PythonNotFoundError Cannot use the Python at /);
  return text;
}

test("a Python that cannot be used is refused with the remedy, and no other is tried", () => {
  using home = folder({ "empty/x": "" });
  const choosing = (value) => refusal(home, { DLPYTHON_PYTHON: value });
  assert.match(choosing("/no/such"), /from DLPYTHON_PYTHON\): there is no such file[^]*Name a/);
  assert.match(refusal(home, { VIRTUAL_ENV: home.at("empty") }), /create the environment again/);
  assert.match(choosing(home.write("python", "\x7fELF", 0o755)), /could not be run|did not start/);
  for (const name of ["PYTHONHOME", "PYTHONIOENCODING", "PYTHONHASHSEED"]) {
    const text = refusal(home, {
      DLPYTHON_PYTHON: base(),
      PYTHONDONTWRITEBYTECODE: "1",
      [name]: "/bad",
    });
    assert.match(text, new RegExp(`Correct or unset ${name}`));
  }
});

test("a static-only Python and a library for another machine are refused", () => {
  using home = folder({ "site/sitecustomize.py": "" });
  // A real Python, in a prefix that has its standard library but not its shared one.
  const stdlib = py`__import__("sysconfig").get_path("stdlib")`;
  const name = stdlib.split("/").at(-1);
  home.write("prefix/lib/x", "");
  cpSync(base(), home.at("prefix/bin", name));
  symlinkSync(stdlib, home.at("prefix/lib", name));
  home.write(
    "site/sitecustomize.py",
    'import sysconfig; sysconfig.get_config_vars()["LIBDIR"] = ""',
  );
  const env = { DLPYTHON_PYTHON: home.at("prefix/bin", name), PYTHONPATH: home.at("site") };
  assert.match(refusal(home, env), /no shared library[^]*apt install libpython/);
  home.write(`prefix/lib/lib${name}.so.1.0`, "\x7fELF\x01".padEnd(4096, "\x01"));
  assert.match(refusal(home, env), /did not load \(.*ELF[^]*built for/);
});

test("in the C locale, emoji print and accented names open", () => {
  using home = folder({ "é.txt": "😀" });
  for (const LANG of ["C", undefined]) {
    const script = `python.exec("print(open('é.txt').read())")`;
    same(output(runScript(home, script, { env: { LANG, DLPYTHON_PYTHON: base() } })), "😀");
  }
});

test("process.env and .env reach os.environ", () => {
  using home = folder({ ".env": "FROM_FILE=é" });
  const script = `
    process.env.FROM_CODE = "set";
    delete process.env.DELETED;
    const { environ } = python.import("os");
    console.log(environ.FROM_FILE, environ.FROM_CODE, environ.DELETED);`;
  const options = { env: { DLPYTHON_PYTHON: base(), DELETED: "1" }, flags: ["-A", "--env-file"] };
  same(output(runScript(home, script, options)), "é set undefined");
});

test("Deno users are told the flags they need, and those are enough", () => {
  using home = folder();
  const script = "try { console.log(py`1 + 1`) } catch (e) { console.log(e.message) }";
  const env = { DLPYTHON_PYTHON: base(), PYTHONHASHSEED: "1" };
  const needed = ["--allow-ffi", "--allow-env", "--allow-read", "--allow-run"];
  same(output(runScript(home, script, { env, flags: needed })), "2");
  for (const missing of RUNTIME === "Deno" ? needed : []) {
    const flags = needed.filter((flag) => flag !== missing);
    assert.match(output(runScript(home, script, { env, flags })), new RegExp(needed.join(" ")));
  }
});

test("an uncaught error shows its Python frames", () => {
  using home = folder({ "broken.py": "def explode():\n    1 / 0" });
  const env = { DLPYTHON_PYTHON: base() };
  const { status, stderr } = runScript(home, 'python.import("broken").explode()', { env });
  same(status, 1);
  assert.match(stderr, /ZeroDivisionError: division by zero[^]*at explode \(.*broken\.py:2/);
});
