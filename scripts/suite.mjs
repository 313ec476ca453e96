/** Runs the one test suite on each runtime and adds up the results. */

import { execFile } from "node:child_process";
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { availableParallelism, homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { venvPython } from "./setup.mjs";

const DEBUG_PYTHON = "/usr/bin/python3-dbg";

/** The folders that need only the standard library. */
export const PORTABLE = ["./test/core/", "./test/process/", "./test/reliability/"];

/**
 * @typedef {object} Run
 * @property {"Bun" | "Deno" | "Node"} runtime
 * @property {string[]} command What starts that runtime.
 * @property {string} python
 * @property {string[]} paths
 * @property {Record<string, string>} [variables]
 * @property {string} [label] What to call the system, if it is not this one.
 */

/** @typedef {Partial<Record<Run["runtime"], string>>} Runtimes */

/** @param {string} path */
const testFiles = (path) =>
  statSync(path).isFile()
    ? [path]
    : readdirSync(path, { recursive: true }).filter((name) => name.endsWith(".test.ts"))
      .map((name) => join(path, name));

/** @param {Run} run */
function testArguments({ runtime, paths }) {
  if (runtime === "Bun") return ["test", ...paths];
  if (runtime === "Deno") return ["test", "-A", "--no-check", ...paths];
  const flags = [
    "--experimental-import-text",
    "--no-warnings",
    "--import=./test/support/node-preload.ts",
  ];
  const runner = ["--test", "--test-isolation=none", "--test-reporter=spec"];
  return [...flags, ...runner, ...paths.flatMap(testFiles)];
}

/**
 * @param {Run} run
 * @returns {Promise<{ passed: number, failed: number, skipped: string[] }>}
 */
function runTests(run) {
  const env = { ...process.env, DLPYTHON_PYTHON: run.python, NO_COLOR: "1", ...run.variables };
  const options = { env, maxBuffer: 2 ** 28, timeout: 2_700_000 };
  const [program, ...args] = [...run.command, ...testArguments(run)];
  return new Promise((resolve) =>
    execFile(program, args, options, (error, stdout, stderr) => {
      const output = `${stdout}${stderr}`;
      const count = (/** @type {string} */ word) => {
        const found = [
          ...output.matchAll(new RegExp(`(\\d+) ${word}(?:ed)?\\b|^ℹ ${word} (\\d+)`, "gm")),
        ];
        return Number(found.at(-1)?.slice(1).join("") ?? 0);
      };
      const passed = count("pass");
      // A crash prints no count, and must not pass for success.
      const failed = count("fail") || Number(error !== null || passed === 0);
      if (failed) console.log(output);
      resolve({ passed, failed, skipped: output.match(/Left out, as .*/g) ?? [] });
    })
  );
}

/**
 * One run for each of the runtimes.
 * @param {Runtimes} runtimes
 * @param {Omit<Run, "runtime" | "command">} run
 * @param {string[]} wrapper A command that runs the rest of the line on another system.
 * @returns {Run[]}
 */
export function onEach(runtimes, run, wrapper = []) {
  return Object.entries(runtimes).map(([runtime, path]) => ({
    ...run,
    runtime,
    command: [...wrapper, path],
  }));
}

/** Every supported Python that pyenv holds, but for that of `.venv`. */
export function installedPythons() {
  const versions = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "versions");
  return (existsSync(versions) ? readdirSync(versions) : [])
    .filter((name) => /^3\.(9|\d\d)\.\d+$/.test(name))
    .map((name) => join(versions, name, "bin/python"))
    .filter((python) => existsSync(python) && realpathSync(python) !== realpathSync(venvPython));
}

/**
 * What `--matrix` adds with the Pythons of `.venv` and of the system.
 * @param {Required<Runtimes>} runtimes
 */
export function matrixRuns({ Bun, Deno, Node }) {
  const paths = ["./test/core/", "./test/reliability/", "./test/packages/tutorials.test.ts"];
  const runs = [
    ...onEach({ Node }, {
      python: venvPython,
      paths: [...PORTABLE, "./test/packages/", "./test/tools/reload.test.ts"],
    }),
    ...onEach({ Bun, Deno }, { python: venvPython, paths, variables: { PYTHONMALLOC: "debug" } }),
  ];
  if (existsSync(DEBUG_PYTHON)) {
    const counts = "./test/debug/refcounts.ts";
    runs.push(
      ...onEach({ Bun }, {
        python: DEBUG_PYTHON,
        paths: ["./test/core/", "./test/reliability/heaps.test.ts", counts],
      }),
    );
    runs.push(...onEach({ Deno }, { python: DEBUG_PYTHON, paths: [counts] }));
  } else console.log(`Not covered: a debug build, as there is no ${DEBUG_PYTHON}`);
  return [
    ...runs,
    // These start every runtime themselves.
    ...["checks", "library-types", "project"].map((name) => `./test/release/${name}.ts`)
      .flatMap((path) => onEach({ Bun }, { python: venvPython, paths: [path] })),
  ];
}

/**
 * Says whether all passed.
 * @param {Run[]} runs
 */
export async function runSuite(runs) {
  const total = { passed: 0, failed: 0 };
  const queue = runs.values();
  async function work() {
    for (const run of queue) {
      const started = Date.now();
      const { passed, failed, skipped } = await runTests(run);
      const settings = Object.entries(run.variables ?? {}).map((pair) => pair.join("="));
      const covered = [run.label, run.python, ...settings, run.paths.join(" ")].filter(Boolean);
      const seconds = Math.round((Date.now() - started) / 1000);
      console.log(
        `${run.runtime} on ${covered.join(", ")}: ${passed} ok, ${failed} not ok, ${seconds} s`,
      );
      for (const line of skipped) console.log(`  ${line}`);
      total.passed += passed;
      total.failed += failed;
    }
  }
  // Much of a test is waiting, so one more than there are cores.
  await Promise.all(Array.from({ length: Math.min(availableParallelism() + 1, 4) }, work));
  console.log(`${total.passed} passed, ${total.failed} failed`);
  return total.failed === 0;
}
