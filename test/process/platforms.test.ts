import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
// What differs by Python version, system and runtime.
import { bindPython, c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import { refuseOld } from "../../ffi/runtime/versions.ts";
import { py, python, toJS, toPlain } from "../../mod.ts";
import { withGil } from "../../src/gil/gil.ts";
import { lend } from "../../src/convert/to-python.ts";
import { compat } from "../../src/helpers/helper.ts";
import { callHelper } from "../../src/object/call.ts";
import { folder, MOD_URL, output, run, runFile, runScript } from "../support/child.ts";
import { conduct, exec, printed } from "../support/conduct.ts";
import { assert, same, test, testUnless, throws, unixTest } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { IS_MUSL } from "../support/where.ts";

const since = (minor) => py`__import__("sys").version_info >= (3, ${minor})`;
const fromRoot = (path) => JSON.stringify(new URL(path, MOD_URL));

test("Python's variables set the same flags as in the python program", () => {
  using home = folder();
  const source = `
import sys, tracemalloc
print(sys.flags, sys.warnoptions, tracemalloc.is_tracing(), sys.flags.hash_randomization or hash("a"))`;
  const cases = [
    {},
    { PYTHONUTF8: "0", PYTHONHASHSEED: "0", PYTHONOPTIMIZE: "2", PYTHONWARNINGS: "ignore" },
    { PYTHONUTF8: "1", PYTHONDEVMODE: "1", PYTHONTRACEMALLOC: "2", PYTHONNOUSERSITE: "1" },
    { PYTHONINTMAXSTRDIGITS: "5000", PYTHONSAFEPATH: "1", PYTHONDONTWRITEBYTECODE: "1" },
  ];
  for (const variables of cases) {
    const env = { ...thisPython(), ...variables };
    same(
      output(runScript(home, exec(source), { env })),
      output(run(env.DLPYTHON_PYTHON, ["-c", source], { env })),
    );
  }
});

test("a variable that Python refuses is an error, and the host goes on", () => {
  using home = folder();
  const script = "try { py`1` } catch (error) { console.log(error.name) }";
  for (const name of ["PYTHONHASHSEED", ...since(15) ? ["PYTHON_LAZY_IMPORTS"] : []]) {
    const env = { ...thisPython(), [name]: "nonsense" };
    same(output(runScript(home, script, { env })), "PythonNotFoundError", name);
  }
});

test("a frozendict is copied as a dict is", () => {
  const mapping = py`getattr(__import__("builtins"), "frozendict", dict)(a=[1])`;
  same([toJS(mapping), toPlain(mapping)], [{ a: [1] }, { a: [1] }]);
});

test("site files that come after the start are acted on, as this version would", () => {
  using home = folder({
    "late.pth": "more\n",
    "late.start": "late_start:run\n",
    "more/late_start.py": "ran = False\ndef run():\n global ran; ran = True",
  });
  callHelper(compat, "run_site_files", home.path, new Set(["late.pth", "late.start"]));
  same(python.import("late_start").ran, since(15));
});

testUnless(IS_MUSL, "this Python was built without them")(
  "ssl and zlib run on their own libraries",
  () => {
    using home = folder();
    const source = `
import hashlib, ssl, zlib
ssl.create_default_context()
print(ssl.OPENSSL_VERSION, zlib.ZLIB_RUNTIME_VERSION, hashlib.sha256(zlib.compress(bytes(range(99)) * 99)).hexdigest())`;
    const env = thisPython();
    same(
      output(runScript(home, exec(source), { env })),
      output(run(env.DLPYTHON_PYTHON, ["-c", source])),
    );
  },
);

test("promises settle though the wake-up socket fails", () => {
  const script = `
    const inbox = (py\`\${() => 0}\`, py\`__import__("dlpython")._here.hosts[0].inbox\`);
    if (process.platform === "win32") inbox.far_end = "?";
    else await threaded(py\`len\`)(""), inbox._socket_end.close();
    console.log(await threaded(py\`lambda f: f()\`)(() => "answered"));`;
  same(conduct("pipe", script), printed("answered\n"));
});

test("the calls that Apple's arm64 needs give the same results", () => {
  using home = folder();
  const script = `
    (await import(${fromRoot("ffi/system/abi.ts")})).abi.variadicOnStack = true;
    const { inScope, operations } = await import(${fromRoot("test/support/operations.ts")});
    const { py } = await import(${fromRoot("mod.ts")});
    for (const operation of Object.values(operations)) inScope(operation);
    const echo = py\`lambda *args: args\`;
    console.log([[], [1], [1, "b"], [1, "b", 0.5], [1, 2, 3, 4]].map((args) => echo(...args)).join(""));`;
  same(
    output(runFile(home.write("script.ts", script), { env: thisPython() })),
    "()(1,)(1, 'b')(1, 'b', 0.5)(1, 2, 3, 4)",
  );
});

unixTest("dlopen")(
  "the handle -2, which dlopen gives on macOS, passes through as a pointer",
  () => {
    withGil(() => {
      const toPointer = bindPython("PyLong_AsVoidPtr", { args: ["object"], returns: "pointer" });
      const fromPointer = bindPython("PyLong_FromVoidPtr", { args: ["pointer"], returns: "new" });
      const number = fromPointer(toPointer(lend(-2)));
      same(c.PyObject_RichCompareBool(number, lend(2n ** 64n - 2n), 2), 1);
      release(number);
    });
  },
);

test("a runtime that is too old is refused by name", () => {
  throws(Error, () => refuseOld("Node", "24.11.0"), /needs Node 26\.\S+ or later.*Node 24\.11\.0/);
  assert.doesNotThrow(() => refuseOld("Bun", "10.0.0-canary.1"));
});

test("dlpython's compiled Python is kept, and is compiled again if it is damaged", () => {
  using home = folder();
  const starts = () =>
    same(output(runScript(home, "console.log(`${py`1`}`)", { env: thisPython() })), "1");
  starts();
  const files = readdirSync(home.at("cache/dlpython")).filter((name) => name.endsWith(".pyc"))
    .map((name) => home.at("cache/dlpython", name));
  assert.ok(files.length > 3);
  files.forEach((file, index) => {
    const bytes = readFileSync(file);
    writeFileSync(file, index % 2 ? bytes.fill(0, 40, 90) : bytes.subarray(0, index * 3));
  });
  starts();
  const written = () => files.map((file) => statSync(file).mtimeMs);
  const before = written();
  starts();
  same(written(), before);
});
