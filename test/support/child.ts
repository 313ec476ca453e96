import { spawnSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

import { IS_WINDOWS, RUNTIME } from "./where.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MOD_URL = new URL("../../mod.ts", import.meta.url).href;

/** Under Wine, Deno takes over a second to start each Worker and load its modules. */
export const PATIENCE_MS = IS_WINDOWS ? 400_000 : 100_000;

/** A temporary folder, with a space and an accent in its name. */
export function folder(files = {}) {
  const path = realpathSync(mkdtempSync(join(tmpdir(), "dlpython é ")));
  const write = (name, text, mode = 0o644) => {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), text, { mode });
    return join(path, name);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  return {
    path,
    write,
    at: (...names) => join(path, ...names),
    [Symbol.dispose]() {
      try {
        rmSync(path, { recursive: true, force: true, maxRetries: 5 });
      } catch (error) {
        // Windows keeps the files of a process for a while after it has ended.
        if (!IS_WINDOWS || !["EBUSY", "ENOTEMPTY"].includes(error.code)) throw error;
      }
    },
  };
}

/** Copies the package into `home`, and gives the URL of that copy's main module. */
export function secondCopy(home) {
  for (const name of ["mod.ts", "src", "ffi"]) {
    cpSync(join(ROOT, name), home.at("copy", name), { recursive: true });
  }
  return pathToFileURL(home.at("copy/mod.ts")).href;
}

/** Runs a command with no variable that would choose a Python, besides those in `env`. */
export function run(command, args, { cwd = ROOT, env = {}, timeout = PATIENCE_MS } = {}) {
  const { PATH, HOME } = process.env;
  // Without it, Node would strip the types of every source file in every child.
  const NODE_COMPILE_CACHE = join(ROOT, "node_modules/.cache/node-compiled");
  const all = { PATH, HOME, NODE_COMPILE_CACHE, LANG: "C.UTF-8", NO_COLOR: "1", ...env };
  const defined = Object.entries(all).filter(([, value]) => value !== undefined);
  // Through `env -i`, because Deno adds the parent's variables to those it is given. Windows has no
  // such command, and needs most of its variables.
  const choosing = { DLPYTHON_PYTHON: "", VIRTUAL_ENV: "", CONDA_PREFIX: "" };
  const [program, ...line] = IS_WINDOWS
    ? [command, ...args]
    : ["/usr/bin/env", "-i", ...defined.map((pair) => pair.join("=")), command, ...args];
  const result = spawnSync(program, line, {
    env: { ...process.env, ...choosing, PYTHONUTF8: "1", ...Object.fromEntries(defined) },
    cwd,
    encoding: "utf8",
    timeout,
    maxBuffer: 2 ** 26,
  });
  return { ...result, stdout: result.stdout?.replaceAll("\r\n", "\n") };
}

export function output({ status, stdout, stderr, signal }) {
  if (status !== 0) throw new Error(`exit ${status ?? signal}\n${stdout}\n${stderr}`);
  return stdout.trim();
}

/** The command that runs a file on the runtime that is running the tests. */
export function commandFor(file, flags = ["-A"]) {
  const options = {
    Bun: [],
    Deno: ["run", "--no-prompt", "--config", join(ROOT, "deno.json"), ...flags],
    Node: [
      "--experimental-import-text",
      "--no-warnings",
      `--import=${new URL("./node-workers.ts", import.meta.url)}`,
      ...flags.includes("--env-file") ? ["--env-file=.env"] : [],
    ],
  };
  return [process.execPath, ...options[RUNTIME], file];
}

export function runFile(file, { flags, args = [], ...options } = {}) {
  const [runtime, ...rest] = commandFor(file, flags);
  return run(runtime, [...rest, ...args], options);
}

/** Points the package's names, as the docs write them, at this checkout. */
export function resolveImports(source) {
  const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  return source.replace(
    /from "(?:dlpython(\/\w+)?|\.\/mod\.ts)"/g,
    (_, entry = "") => `from ${JSON.stringify(new URL(exports[`.${entry}`], MOD_URL))}`,
  );
}

/** Writes source into `home`, with the package's names in scope. */
export function writeScript(home, source, name = "script.ts") {
  const names = "kw, py, python, stream, threaded, toJS";
  return home.write(name, resolveImports(`import { ${names} } from "dlpython";\n${source}`));
}

export function runScript(home, source, { env, ...options } = {}) {
  return runFile(writeScript(home, source), {
    cwd: home.path,
    env: { XDG_CACHE_HOME: home.at("cache"), ...env },
    ...options,
  });
}
