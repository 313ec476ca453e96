import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { folder, output, resolveImports, run, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { denoCheck, fixture, generateTypes, thisPython } from "../support/project.ts";

const generate = (home, ...args) => generateTypes(home, args);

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

test("types: runs share their files, --check finds a change, and a file of format 1 still works", () => {
  using home = folder({
    "stored.py": fixture("stored.py"),
    "types/stored.ts": resolveImports(fixture("stored-v1.ts.txt")),
    "a.py":
      "from fractions import Fraction\nfrom stored import Point\ndef half() -> Fraction: return Fraction(1, 2)",
    "b.py": "import uuid\nimport stored\ndef new() -> uuid.UUID: return uuid.UUID(int=0)\n" +
      "def x_of(point: stored.Point) -> int: return point.x",
    "use.ts": resolveImports(`
      import { kw, python, stream, threaded, toJS, toPlain } from "dlpython";
      import a from "./types/a.ts";
      import b from "./types/b.ts";
      import stored, { type Point } from "./types/stored.ts";
      const [point]: Iterable<Point> = stored.points(1, kw({ start: 5 }));
      const copies: { x: number }[] = toJS(await threaded(stored.points)(1));
      const numbers: number[] = [a.half().denominator, b.x_of(point), await stored.later(point), copies[0].x];
      for await (const n of stream(stored.xs(1))) numbers.push(n);
      const id: string = toPlain(b.new());
      console.log(numbers.join(), id.slice(0, 2), python.with(python.import("contextlib").nullcontext(1), String));
      // @ts-expect-error
      const wrong = () => a.half().denominatr;`),
  });
  const isCurrent = (...modules) => generate(home, ...modules, "--check").status === 0;
  assert.ok(!isCurrent("a") && !existsSync(home.at("types/a.ts")));
  output(generate(home, "a"));
  output(generate(home, "b"));
  output(denoCheck(home.path, "use.ts"));
  same(output(runFile(home.at("use.ts"), { env: thisPython() })), "2,5,5,0,0 00 1");

  home.write("types/a.ts", readFileSync(home.at("types/a.ts"), "utf8").replaceAll("\n", "\r\n"));
  assert.ok(isCurrent("a") && isCurrent("b", "a"));
  home.write("b.py", "def new() -> int: return 1");
  assert.match(generate(home, "b", "--check").stderr, /types.b\.ts is out of date/);
  output(generate(home, "b", "stored"));
  assert.ok(isCurrent("a") && !existsSync(home.at("types/_shared/uuid.ts")));
});

test("types: files of format 2 still work, also beside newer ones", () => {
  const names = ["stored", "_shared/stored", "_shared/dataclasses", "_shared/py-values"];
  using home = folder({
    ...Object.fromEntries(
      names.map((
        name,
      ) => [`types/${name}.ts`, resolveImports(fixture(`stored-v2/${name}.ts.txt`))]),
    ),
    "stored.py": fixture("stored.py"),
    "b.py": "import stored\ndef x_of(point: stored.Point) -> int: return point.x",
    "use.ts": resolveImports(`
      import { kw, threaded, toJS } from "dlpython";
      import stored, { type Point } from "./types/stored.ts";
      const [point]: Iterable<Point> = stored.points(1, kw({ start: 5 }));
      const copies: { x: number }[] = toJS(await threaded(stored.points)(1));
      console.log([point.x, await stored.later(point), copies[0].x].join());
      // @ts-expect-error
      const wrong = () => stored.points(1, kw({ strat: 5 }));`),
  });
  for (const change of [() => {}, () => output(generate(home, "b"))]) {
    change();
    output(denoCheck(home.path, "use.ts"));
    same(output(runFile(home.at("use.ts"), { env: thisPython() })), "5,5,0");
  }
});

test("types: one output on Linux and macOS, with docstrings on signatures, whatever uv's settings", () => {
  using home = folder({
    "pyproject.toml": '[tool.uv]\nexclude-newer = "2001-01-01"',
    "uv.toml": 'exclude-newer = "2001-01-01"',
    "files.py":
      'import os, pathlib\ndef where(size: tuple[int, int]) -> pathlib.Path:\n    "Says where."\ndef about() -> os.stat_result: ...',
    "mac/sitecustomize.py":
      'import os, pathlib, shutil, subprocess, sys, sysconfig\nsysconfig.get_config_vars()\nsys.platform = "darwin"\ndel os.sched_getaffinity, os.O_DIRECT\nos.O_EXLOCK = 32',
    "use.ts":
      'import files from "./types/files.ts"; files.where([1, 2]);\n// @ts-expect-error\nfiles.where(["a"]);',
  });
  const { stderr } = generate(home, "files", "os");
  assert.match(stderr, /^Importing files, os$/m);
  output(denoCheck(home.path, "use.ts"));
  assert.match(
    readFileSync(home.at("types/_shared/files.ts"), "utf8"),
    /\/\*\* Says where\. \*\/ \(size/,
  );
  output(generateTypes(home, ["files", "os", "--check"], { PYTHONPATH: home.at("mac") }));
});
