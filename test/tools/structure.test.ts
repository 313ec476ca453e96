import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { folder, output, ROOT, run } from "../support/child.ts";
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
