import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder, output, ROOT, run } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { BUN, DENO, thisPython } from "../support/project.ts";

function build(files, options) {
  using home = folder({
    ...files,
    "app/build.ts": `
      import python from "dlpython/plugin";
      const options = ${JSON.stringify(options)};
      await Bun.build({ entrypoints: ["main.ts"], target: "bun", plugins: [python], ...options });`,
  });
  mkdirSync(home.at("node_modules"));
  symlinkSync(ROOT, home.at("node_modules/dlpython"));
  const result = run(BUN, ["build.ts"], { cwd: home.at("app"), env: thisPython() });
  const empty = folder();
  if (result.status === 0) cpSync(home.at("app/out"), empty.at("bin"), { recursive: true });
  const env = { ...thisPython(), XDG_CACHE_HOME: empty.at("cache") };
  return { ...empty, result, builtIn: home.path, options: { cwd: empty.path, env } };
}

const PROGRAM = {
  "app/lib/x.py": "from sibling import base\nimport shop.prices\ndef f(n): return base + n\n" +
    "def fail():\n    return shop.prices.divide(1, 0)",
  "app/lib/sibling.py": "base = 40",
  "app/shop/__init__.py":
    "import importlib\nload = lambda name: importlib.import_module(f'shop.{name}')",
  "app/shop/prices.py": "from . import tax\ndef divide(a, b):\n    return a / b  # the very line",
  "app/shop/tax.py": "",
  "app/shop/plugin.py": "name = 'computed'",
  "app/a/model.py": "name = 'a'",
  "app/b/model.py": "name = 'b'",
  "app/a/load.ts": 'import { python } from "dlpython";\n' +
    'export default python.import(new URL("./model.py", import.meta.url));',
  "app/b/load.ts": 'import { python } from "dlpython";\n' +
    "export default python.import(`${import.meta.dirname}/model.py`);",
  "above/é x.py": Buffer.from("# coding: latin-1\r\nname = '\xe9'\r\n", "latin1"),
  "app/relative.py": "name = 'relative'",
  "app/named.py": "name = 'named'\ndef square(n): return n * n",
  "app/in_template.py": "name = 'template'",
  "app/extra/configured.py": "name = 'configured'",
  "app/setup.ts": 'import { python } from "dlpython"; python.configure({ path: ["./extra"] });',
  "app/text.py": "no Python {{ at all",
  "app/found/__init__.py":
    "import pkgutil\nnames = [name for _, name, _ in pkgutil.iter_modules(__path__)]",
  "app/found/one.py": "",
  "app/unused.py": "password = 'not for the bundle'",
  "app/main.ts": `
    import "./setup.ts";
    import { join } from "node:path";
    import { py, python, toJS } from "dlpython";
    import x, { f } from "./lib/x.py";
    import * as sibling from "./lib/sibling.py";
    import text from "./text.py" with { type: "text" };
    import { gcd } from "python:math";
    import a from "./a/load.ts";
    import b from "./b/load.ts";
    const above = python.import(join(import.meta.dirname, "..", "above", "é x.py"));
    const NAME = "named";
    const named = python.import(NAME);
    if (python.import("found").names[0] !== "one") throw new Error("a plugin is missing");
    let traceback;
    try { x.fail(); } catch (error) { traceback = error.traceback; }
    const squares = python.with(
      python.import("multiprocessing").get_context("spawn").Pool(1),
      (pool) => toJS(pool.map(named.square, [3])),
    );
    console.log(JSON.stringify([
      f(2), Object.keys(sibling).sort(), text, gcd(4, 6), a.name, b.name, above.name, named.name,
      python.import("./relative.py").name, py\`import in_template; in_template.name\`,
      python.import("configured").name, python.import("shop").load("plugin").name, squares,
      /prices\\.py", line 3, in divide\\n +return a \\/ b {2}# the very line/.test(traceback),
    ]));`,
};
const PRINTED = JSON.stringify([
  ...[42, ["base", "default"], "no Python {{ at all", 2, "a", "b", "é", "named", "relative"],
  ...["template", "configured", "computed", [9], true],
]);

test("a compiled program runs its Python files from an empty folder, with their tracebacks", () => {
  using built = build(PROGRAM, { compile: { outfile: "out/app" }, minify: true });
  output(built.result);
  same(output(run(built.at("bin/app"), [], built.options)), PRINTED);
});

test("a bundle holds only what it needs, and survives a damaged or missing cache", () => {
  using built = build(PROGRAM, { outdir: "out", target: "node" });
  output(built.result);
  const bundle = readFileSync(built.at("bin/main.js"), "utf8");
  assert.ok(!bundle.includes("not for the bundle") && !bundle.includes(built.builtIn));
  built.write("relative.py", "name = 'a stranger in the working directory'");
  built.write("named.py", "name = 'another'");
  const runs = (options = built.options) =>
    same(output(run(BUN, ["bin/main.js"], options)), PRINTED);
  runs();
  const cache = built.at("cache/dlpython");
  for (const name of readdirSync(cache, { recursive: true })) {
    if (name.endsWith(".py")) writeFileSync(join(cache, name), "damaged");
  }
  same(output(run(DENO, ["run", "-A", "bin/main.js"], built.options)), PRINTED);

  mkdirSync(built.at("tmp"));
  const unwritable = { XDG_CACHE_HOME: built.at("named.py"), TMPDIR: built.at("tmp") };
  runs({ cwd: built.path, env: { ...built.options.env, ...unwritable } });
  same(readdirSync(built.at("tmp")).filter((name) => name.startsWith("dlpython")), []);
});

test("a build that cannot work names the cause", () => {
  const files = {
    "app/sub/good.py": "",
    "app/sub/path.ts": 'export const url = new URL("./good.py", import.meta.url);',
    "app/good.py": "a = 1",
    "app/bad.py": "def f(:",
    "app/uses.py": "import bad",
  };
  const failures = {
    'import "./absent.py";': /absent\.py, which does not exist/,
    'import "./bad.py";': /bad\.py is not valid Python\. SyntaxError/,
    'import "./uses.py";': /bad\.py is not valid Python\. SyntaxError/,
    [
      `import { python } from "dlpython"; import { url } from "./sub/path.ts";
      python.import(new URL("./good.py", import.meta.url)); python.import(url);`
    ]: /may be .*good\.py or/,
    'import { b } from "./good.py"; console.log(b);': /'b' not found in \.\/good\.py/,
  };
  for (const [source, cause] of Object.entries(failures)) {
    using built = build({ ...files, "app/main.ts": source }, { outdir: "out" });
    const { status, stderr } = built.result.status === 0
      ? run(BUN, ["bin/main.js"], built.options)
      : built.result;
    same(status, 1, source);
    assert.match(stderr, cause);
  }
});

const PACKAGE = {
  "app/src/shop/__init__.py": `
import json, pathlib
from importlib import resources
here = pathlib.Path(__file__).parent
def report():
    names = sorted(path.name for path in here.rglob("*") if path.is_file() and not path.name.endswith((".py", ".pyc")))
    picture = (here / "data/logo.bin").read_bytes().hex()
    return json.dumps([names, resources.files("shop").joinpath("data/rates.csv").read_text(), picture])`,
  "app/src/shop/data/rates.csv": "a,1",
  "app/src/shop/data/logo.bin": Buffer.of(0xff, 0, 0xfe),
  "app/src/shop/data/huge.tmp": "",
  "app/src/shop/.env": "TOKEN=not for the bundle",
  "app/src/shop/server.pem": "not for the bundle",
  "app/src/shop/cities.db": "",
  "app/pyproject.toml": '[tool.dlpython]\ninclude = ["src/shop/cities.db"]\nexclude = ["**/*.tmp"]',
  "app/main.ts": 'import { python } from "dlpython"; console.log(python.import("shop").report());',
};

test("a binary holds its package's data but no secret, and nothing else shadows its code", () => {
  using built = build(PACKAGE, { compile: { outfile: "out/app" } });
  assert.match(built.result.stderr, /left out as private: .*\.env.*server\.pem/);
  built.write("json.py", "raise SystemExit('the working directory')");
  built.write("shop.py", "raise SystemExit('the working directory')");
  output(run(thisPython().DLPYTHON_PYTHON, ["-m", "venv", "--without-pip", built.at("env")]));
  const [lib] = readdirSync(built.at("env/lib"));
  built.write(
    `env/lib/${lib}/site-packages/shop/__init__.py`,
    "raise SystemExit('an older wheel')",
  );
  const options = {
    ...built.options,
    env: { ...built.options.env, DLPYTHON_PYTHON: built.at("env") },
  };
  same(JSON.parse(output(run(built.at("bin/app"), [], options))), [
    ["cities.db", "logo.bin", "rates.csv"],
    "a,1",
    "ff00fe",
  ]);
  assert.ok(!readFileSync(built.at("bin/app")).includes("not for the bundle"));
});

test("a compiled program runs a module of its own in a child process", () => {
  using built = build({
    "app/work/model.py": "from helper import base\ndef add(n): return base + n",
    "app/work/helper.py": "base = 40",
    "app/named.py": "def name(): return __name__",
    "app/main.ts": `import { python } from "dlpython";
      using model = python.process(new URL("./work/model.py", import.meta.url));
      using named = python.process("named");
      console.log(\`\${model.add(2)} \${named.name()}\`);`,
  }, { compile: { outfile: "out/app" } });
  output(built.result);
  same(output(run(built.at("bin/app"), [], built.options)), "42 named");
});
