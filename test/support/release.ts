import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { installNode } from "../../scripts/setup.mjs";
import { folder, output, ROOT, run } from "./child.ts";
import { same } from "./harness.ts";
import { BUN, registries, thisPython } from "./project.ts";

export const NODE = installNode();

export const program = (main, capi) => `
  import { kw, py, python, type PyObject, share, threaded, toJS } from "${main}";
  import { adopt, capi, withGil } from "${capi}";
  const sorted: PyObject = python.builtins.sorted([1, 3, 2], kw({ key: (n: number) => -n }));
  console.log(JSON.stringify([
    toJS<number[]>(sorted),
    await threaded(py\`sum\`)(share(Float64Array.of(1, 2))),
    String(withGil(() => adopt(capi.Py_BuildValue("[i]", 7)))),
    await python.install("pip"),
  ]));`;
export const PRINTED = '[[3,2,1],3,"[7]",null]';
export const BY_NAME = {
  "package.json": '{ "type": "module" }',
  "main.ts": program("dlpython", "dlpython/capi"),
};

/** Runs a command in a folder outside the checkout, with caches of its own. */
export const within = (home) => (command, ...args) =>
  output(run(command, args, {
    cwd: home.path,
    env: {
      ...registries,
      ...thisPython(),
      DENO_DIR: home.at("cache/deno"),
      BUN_INSTALL_CACHE_DIR: home.at("cache/bun"),
    },
  }));

/** A repository of the files as they are now, committed or not. */
export function repository() {
  const copy = folder();
  const files = output(run("git", ["ls-files", "--cached", "--others", "--exclude-standard"]));
  for (const file of files.split("\n")) cpSync(join(ROOT, file), copy.at(file));
  const git = (...args) =>
    within(copy)("git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  [["init"], ["add", "."], ["commit", "-m", "test"]].forEach((args) => git(...args));
  return copy;
}

let packed;

/** A project with the packed package in its `node_modules`. */
export function withTarball(files) {
  const home = folder({ ...BY_NAME, ...files });
  if (!packed) {
    // Packing changes package.json for a moment, and other tests are reading the checkout's.
    using source = repository();
    symlinkSync(join(ROOT, "node_modules"), source.at("node_modules"));
    packed = readFileSync(home.at(within(home)("npm", "pack", "--silent", source.path)));
    same(within(source)("git", "status", "--porcelain", "--", ".", ":!node_modules"), "");
  }
  within(home)(BUN, "add", home.write("packed.tgz", packed));
  return home;
}
