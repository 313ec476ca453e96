import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { folder, output, resolveImports, ROOT, run, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { cli, denoCheck, registries, thisPython } from "../support/project.ts";

const fixture = (name) => readFileSync(join(ROOT, "test/fixtures", name), "utf8");

const generate = (home, ...modules) =>
  cli(["types", ...modules, "--out", "types"], {
    cwd: home.path,
    env: { ...registries, ...thisPython(), XDG_CACHE_HOME: home.at("cache") },
  });

test("generated types pass deno check, refuse wrong calls, and are true when run", () => {
  using home = folder({
    "shop.py": fixture("shop.py"),
    "habits.py": fixture("habits.py"),
    "use.ts": resolveImports(fixture("use-shop.ts.txt")),
  });
  output(generate(home, "shop", "habits", "pathlib", "json", "numpy"));
  output(denoCheck(home.path, "use.ts"));
  output(runFile(home.at("use.ts"), { env: thisPython() }));
  assert.match(
    readFileSync(home.at("types/shop.ts"), "utf8"),
    /\* The first squares\.\n +\*\/\n +"squares"/,
  );
  assert.notEqual(run(thisPython().DLPYTHON_PYTHON, ["-c", "import griffe"]).status, 0);
});

test("types: stubs win, a damaged cache is replaced, and failures say why", () => {
  using home = folder({
    "pack/__init__.py": "from .inner import *",
    "pack/inner.py": 'def twice(n):\n    "Doubles."\n    return 2 * n',
    "pack/inner.pyi": "def twice(n: int) -> int: ...",
    "tempfile.py": "raise SystemExit('not the standard one')",
    "a.b.py": "",
    "broken.py": "raise OSError('no disk')",
    "types/json.ts": "// mine",
    "use.ts": 'import pack from "./types/pack.ts";\n// @ts-expect-error\npack.twice("a");',
  });
  output(generate(home, "pack"));
  const cache = home.at("cache/dlpython");
  rmSync(
    join(cache, readdirSync(cache).find((name) => name.startsWith("griffe")), "griffe/_internal"),
    { recursive: true },
  );
  output(generate(home, "./pack"));
  output(denoCheck(home.path, "use.ts"));
  assert.match(readFileSync(home.at("types/pack.ts"), "utf8"), /Doubles\./);
  const failures = {
    absent: /could not import absent.*No module/,
    broken: /no disk/,
    "a.b.py": /cannot have a dot/,
    json: /would be lost/,
  };
  for (const [name, cause] of Object.entries(failures)) {
    const { status, stderr } = generate(home, name);
    same(status, 1);
    assert.match(stderr, cause);
  }
  same([readFileSync(home.at("types/json.ts"), "utf8"), existsSync(home.at("types/broken.ts"))], [
    "// mine",
    false,
  ]);
});
