import { mkdirSync, renameSync, symlinkSync } from "node:fs";
import { folder, output, ROOT, run } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { BUN, DENO, thisPython } from "../support/project.ts";
import { watching } from "../support/watch.ts";

function project(files) {
  const home = folder({ "bunfig.toml": 'preload = ["dlpython/plugin"]', ...files });
  mkdirSync(home.at("node_modules"));
  symlinkSync(ROOT, home.at("node_modules/dlpython"));
  return home;
}

const runBun = (home, file = "main.ts") => run(BUN, [file], { cwd: home.path, env: thisPython() });

test("the plugin imports files and modules, and leaves text imports as text", () => {
  using home = project({
    "lib/x.py": "from sibling import base\ndef f(n): return base + n\ndefault = new = 1",
    "lib/sibling.py": "base = 40\ndef then(a, b): pass",
    "lib/data.py": "rows = 0",
    "both.py": "n = 7",
    "never run.py": "raise SystemExit",
    "main.ts": `
      import x, { f, new as reserved } from "./lib/x.py";
      import np, { random, sqrt } from "python:numpy";
      import { dom as submodule } from "python:xml";
      import * as path from "python:os.path";
      // import ignored from "./never run.py";
      import text from "./never run.py" with { type: "text" };
      import { n } from "./both.py";
      import source from "./both.py" with { type: "text" };
      import { py, toJS } from "dlpython";
      const computed = ["./lib", "data.py"].join("/");
      const late = await import(computed, { with: { type: "text" } });
      const { base } = await import("./lib/sibling.py");
      console.log(JSON.stringify([
        f(2), x.f(1), x.default, reserved, toJS(sqrt(np.arange(2))), random.__name__,
        path.join("a", "b"), text, n, source, late.default, base, submodule.__name__, py\`\${() => 1}()\`,
      ]));`,
  });
  same(JSON.parse(output(runBun(home))), [
    42,
    41,
    1,
    1,
    [0, 1],
    "numpy.random",
    "a/b",
    "raise SystemExit",
    7,
    "n = 7",
    "rows = 0",
    40,
    "xml.dom",
    1,
  ]);
});

test("the plugin's failures name their cause", () => {
  const cases = {
    'import "./bad.py";': /ZeroDivisionError/,
    'import "./absent.py";': /absent\.py/,
    'import "python:absent";': /No module named 'absent'/,
    'import { b } from "./good.py"; b;': /'b' not found in .*good\.py \(imported by .*main\.ts\)/,
    'import a from "./good.py"; import b from "./good.py" with { type: "text" }; console.log(a, b);':
      /two default imports/,
  };
  using home = project({ "bad.py": "1 / 0", "good.py": "a = 1" });
  for (const [source, cause] of Object.entries(cases)) {
    const { status, stderr } = runBun(
      home,
      home.write("main.ts", source.replace("b;", "console.log(b);")),
    );
    same(status, 1, source);
    assert.match(stderr, cause);
  }
  assert.match(run(DENO, ["run", "-A", "src/tools/plugin.ts"]).stderr, /is for Bun/);
});

test("bun --hot picks up an edited .py file, and recovers from its errors", async () => {
  using home = project({
    "x.py": "def f(:",
    "main.ts": 'import x, { f } from "./x.py"; console.log(`got ${f()}`, typeof x.g);',
  });
  const options = { cwd: home.path, env: { ...thisPython(), XDG_CACHE_HOME: home.at("cache") } };
  await using program = watching([BUN, "--hot", "--no-clear-screen", "main.ts"], options);
  const edits = {
    SyntaxError: "def f(:",
    "got 1": "def f(): return 1",
    ZeroDivisionError: "1 / 0",
    "got 2": "def f(): return 2",
    "got 3": "def f(): return 3  # renamed",
    NameError: "absent  # renamed",
    "got 4": "def f(): return 4",
    "got 5 function": "def f(): return 5\ndef g(): pass",
    "got 6 undefined": "def f(): return 6",
  };
  const save = (source) =>
    source.endsWith("# renamed")
      ? renameSync(home.write("draft", source), home.at("x.py"))
      : home.write("x.py", source);
  for (const [expected, source] of Object.entries(edits)) {
    await program.expect(expected, () => save(source));
  }
});
