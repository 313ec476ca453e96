import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { folder, output, ROOT, run } from "../support/child.ts";
import { conduct, printed } from "../support/conduct.ts";
import { assert, same, test } from "../support/harness.ts";
import { BUN, thisPython } from "../support/project.ts";

const read = (file) => readFileSync(join(ROOT, file), "utf8");

const FILES = ["ffi", "src"]
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((at) => `${top}/${at}`))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.(ts|py)$/.test(file))
  .concat("mod.ts");

/** Lowest first, as the architecture page lists them. */
const LAYERS = [...read("docs/architecture.md").matchAll(/^\| `((?:ffi|src|mod)\S*)` +\|/gm)]
  .map(([, path]) => path);

function layerOf(file) {
  const layer = LAYERS.findLastIndex((path) => file.startsWith(path));
  assert.notEqual(layer, -1, `${file} is in no folder of docs/architecture.md`);
  return layer;
}

/** The file of each helper, by the name under which Python loads it. */
const HELPERS = new Map(
  FILES.filter((file) => file.endsWith(".ts")).flatMap((file) =>
    [...read(file).matchAll(/new Helper\(\s*"(\w+)",\s*(\w+)/g)].map(([, name, variable]) => {
      const [, path] = new RegExp(`import ${variable} from "(.+?)"`).exec(read(file));
      return [name, posix.join(posix.dirname(file), path)];
    })
  ),
);

/** Helpers reach each other through attributes of `dlpython`, which no import shows. */
function helpersUsedBy(file) {
  if (!file.endsWith(".py") || file === "src/helpers/dlpython.py") return [];
  const uses = read(file).matchAll(
    /from dlpython import (?:\([^)]*|.*)|dlpython\._\w+|_load\w*\(.*/g,
  );
  return [...uses].flatMap(([use]) => [...use.matchAll(/(?:\b_|")([\w.]+)/g)])
    .map(([, name]) => HELPERS.get(name) ?? `src/${name.replace(".", "/")}.py`)
    .filter((target) => FILES.includes(target));
}

function importsOf(file) {
  const pattern = file.endsWith(".py")
    ? /^ *from \.(?<path>\w+) import/gm
    : /(?:^(?:import|export) (?<types>type )?[^;]*?from |^import |\bimport\()"(?<path>\.[^"]+)"/gm;
  return [...read(file).matchAll(pattern)].map(({ groups: { path, types } }) => ({
    target: posix.join(posix.dirname(file), file.endsWith(".py") ? `${path}.py` : path),
    onlyTypes: Boolean(types),
  }));
}

test("no import points upward, but for the types that the table of upward calls names", () => {
  assert.ok(FILES.flatMap(importsOf).length > 300);
  const upward = FILES.flatMap((file) =>
    importsOf(file)
      .filter(({ onlyTypes }) => !(onlyTypes && file === "src/upcalls.ts"))
      .filter(({ target }) => layerOf(target) > layerOf(file))
      .map(({ target }) => `${file} imports ${target}`)
  );
  same(upward, []);
});

test("no helper uses one of a later row", () => {
  const uses = FILES.flatMap((file) => helpersUsedBy(file).map((target) => [file, target]));
  assert.ok(uses.length > 50);
  same(uses.filter(([file, target]) => layerOf(target) > layerOf(file)), []);
});

test("no files import each other in a circle", () => {
  const cleared = new Set();
  function visit(file, chain) {
    assert.ok(!chain.includes(file), [...chain, file].join(" > "));
    if (cleared.has(file)) return;
    for (const { target, onlyTypes } of importsOf(file)) {
      if (!onlyTypes) visit(target, [...chain, file]);
    }
    cleared.add(file);
  }
  for (const file of FILES) visit(file, []);
});

test("no file is imported for its side effect", () => {
  same(FILES.filter((file) => /^import "/m.test(read(file))), []);
});

/** What may be tested, and the only files that may test it. */
const HOMES = {
  "the system": [
    /process\.(platform|arch)\b|\bos\.(platform|arch|type)\(|build\.(os|arch)|sys\.platform|os\.name\b/,
    /^(ffi\/system\/|src\/helpers\/compat\.py|src\/tools\/typegen\/reading\.py)/,
  ],
  "a system's name": [
    /"(win32|darwin|linux|arm64)"/,
    /^(ffi\/system\/|src\/helpers\/compat\.py|src\/discovery\/)/,
  ],
  "the Python version": [
    /\bisAtLeast\(|\bhasSymbol\(|version_info|hexversion/,
    /^(ffi\/(compat|libpython)\.ts|src\/helpers\/compat\.py|src\/discovery\/probe\.py|src\/tools\/typegen\/reading\.py)/,
  ],
  "the runtime": [
    /\b(Bun|Deno)[!?]?\.[a-zA-Z]+\(|process\.versions/,
    /^(ffi\/runtime\/|src\/tools\/plugin)/,
  ],
};

for (const [subject, [check, home]] of Object.entries(HOMES)) {
  test(`${subject} is tested only in its home`, () => {
    const checking = FILES.filter((file) => check.test(read(file)));
    assert.ok(checking.length > 0);
    same(checking.filter((file) => !home.test(file)), []);
  });
}

const LIBRARIES = FILES.flatMap((file) => /^src\/libraries\/([a-z]\w*)\.py$/.exec(file)?.[1] ?? [])
  .filter((name) => !["answers", "registry", "standard"].includes(name));

/** Comments may give a library as an example, and so may the sentences of a message. */
const codeOf = (file) =>
  read(file).replace(
    /"""[^]*?"""|\/\*[^]*?\*\/|(?:^| )(?:#|\/\/) .*|(["`])[^"`\n]* [^"`\n]* [^"`\n]*\1/gm,
    "",
  );

test("an outside library is named only in its home, and each file there is registered", () => {
  const others = [
    "sqlalchemy",
    "gevent",
    "eventlet",
    "uvloop",
    "dask",
    "cffi",
    "transformers",
    "fastapi",
    "starlette",
    "flask",
  ];
  const naming = new RegExp(`(?<![a-z])(${[...LIBRARIES, ...others].join("|")})s?(?![a-z])`, "i");
  const core = FILES.filter((file) => !/^src\/(libraries|patches|tools\/typegen)\//.test(file));
  // That one is the name of an option.
  same(core.filter((file) => naming.test(codeOf(file).replaceAll("numpyScalars", ""))), []);
  assert.ok(LIBRARIES.length > 10);
  same(LIBRARIES.filter((name) => !read("src/libraries/registry.ts").includes(`  ${name},`)), []);
});

test("nothing is loaded for a library that a program does not use", () => {
  const script = `
    import { toPlain } from "dlpython";
    toPlain(py\`__import__("numpy").zeros(2), __import__("decimal").Decimal(1)\`);
    console.log(py\`" ".join(sorted(n for n in __import__("dlpython")._helpers if "libraries." in n))\`);`;
  same(conduct("pipe", script), printed("libraries.numpy libraries.standard\n"));
});

test("Python's own modules are changed only through the one mechanism", () => {
  const changing = FILES.filter((file) => file.endsWith(".py") && !file.startsWith("src/tools/"))
    .filter((file) => {
      const modules = [...read(file).matchAll(/^ *import (\w+)/gm)].map(([, name]) => name)
        .filter((name) => name !== "dlpython");
      const module = `(?:${[...modules, 'sys\\.modules\\["\\w+"\\]'].join("|")})`;
      const forms = [
        `^ *${module}(\\.\\w+)+ = `,
        `setattr\\(${module}[,.]`,
        `vars\\(${module}\\)\\[.*\\] = `,
      ];
      const isOutside = !/^src\/(patches|host\/hooks)\//.test(file) &&
        /\b_patch\./.test(codeOf(file));
      return isOutside || new RegExp(forms.join("|"), "m").test(codeOf(file));
    });
  // That one passes on what the user sets on `__main__`.
  same(changing, ["src/source/annotated_classes.py"]);
});

test("the docs list every function that is patched, and only those", () => {
  const script = `
    python.exec("import asyncio, ctypes, logging, _cffi_backend, sys, warnings");
    await threaded(py\`len\`)("");
    python.onLog(() => {});
    python.onUnraisable(() => {});
    console.log(py\`
      owners = {name: module for name, module in sys.modules.items() if "." not in name}
      owners.update({f"{name}.{key}": kind for name, module in owners.items() for key, kind in vars(module).items() if isinstance(kind, type) and (kind.__module__, kind.__name__) == (name, key)})
      " ".join(f"{name}.{key}" for name, owner in owners.items() for key, value in vars(owner).items() if type(value).__name__ == "function" and "__dlpython_routes__" in vars(value) and name != "signal")\`);`;
  const patched = conduct("pipe", script).text.trim().split(" ").filter((name) =>
    !name.startsWith("asyncio._")
  );
  const listed = [...read("docs/patches.md").matchAll(/^\| ([^|]*)/gm)]
    .flatMap(([, cell]) => [...cell.matchAll(/`(\w+\.[\w.]+)`/g)].map(([, name]) => name));
  same(patched.filter((name) => !listed.includes(name)), []);
  same(listed.filter((name) => !patched.includes(name) && !/^(sys|os|builtins)\./.test(name)), []);
});

test("a bundle that uses one export of one entry point is still wired", () => {
  const from = (path) => JSON.stringify(join(ROOT, path));
  const programs = [
    `import { py } from ${from("mod.ts")};
     console.log(String(await py\`__import__("asyncio").sleep(0, \${() => 7}())\`));`,
    `import { adopt, capi, withGil } from ${from("src/capi/mod.ts")};
     console.log(String(withGil(() => adopt(capi.Py_BuildValue("[i]", 7)))[0]));`,
  ];
  for (const program of programs) {
    using home = folder({ "main.ts": program });
    const build = ["build", "--minify", "--target=bun", "main.ts", "--outfile=out.js"];
    output(run(BUN, build, { cwd: home.path }));
    same(output(run(BUN, ["out.js"], { cwd: home.path, env: thisPython() })), "7");
  }
});
