/** Runs the one test suite on both runtimes and adds up the results. */

import { execFile, spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { venvPython } from "./setup.mjs";

const DEBUG_PYTHON = "/usr/bin/python3-dbg";

/** The folders that need only the standard library. */
const PORTABLE = ["./test/core/", "./test/process/", "./test/reliability/"];

/** @typedef {{ python: string, paths: string[], variables?: Record<string, string>, only?: string }} Run */

/** Every supported Python that pyenv holds, and the system's. */
function installedPythons() {
  const versions = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "versions");
  return (existsSync(versions) ? readdirSync(versions) : [])
    .filter((name) => /^3\.(9|\d\d)\.\d+$/.test(name))
    .map((name) => join(versions, name, "bin/python"))
    .concat("/usr/bin/python3")
    .filter(existsSync);
}

/** @returns {Run[]} */
function matrixRuns() {
  const runs = installedPythons().map((python) => ({ python, paths: PORTABLE }));
  runs.push({ python: venvPython, paths: ["./test/"], variables: { PYTHONMALLOC: "debug" } });
  if (existsSync(DEBUG_PYTHON)) {
    runs.push({ python: DEBUG_PYTHON, paths: ["./test/core/", "./test/debug/refcounts.ts"] });
  } else console.log(`Not covered: a debug build, as there is no ${DEBUG_PYTHON}`);
  // These start both runtimes themselves.
  runs.push({ python: venvPython, paths: ["./test/release/checks.ts"], only: "Bun" });
  return runs;
}

/**
 * @param {string[]} command
 * @param {Run} run
 * @returns {Promise<{ passed: number, failed: number }>}
 */
function runTests([runtime, ...args], { python, paths, variables }) {
  const env = { ...process.env, DLPYTHON_PYTHON: python, NO_COLOR: "1", ...variables };
  const options = { env, maxBuffer: 2 ** 28, timeout: 1_500_000 };
  return new Promise((resolve) =>
    execFile(runtime, [...args, ...paths], options, (error, stdout, stderr) => {
      const output = `${stdout}${stderr}`;
      const last = (/** @type {RegExp} */ pattern) =>
        Number([...output.matchAll(pattern)].at(-1)?.[1] ?? 0);
      const passed = last(/(\d+) pass(?:ed)?\b/g);
      // A crash prints no count, and must not pass for success.
      const failed = last(/(\d+) fail(?:ed)?\b/g) || Number(error !== null || passed === 0);
      if (failed) console.log(output);
      resolve({ passed, failed });
    })
  );
}

/**
 * @param {{ bun: string, deno: string }} runtimes
 * @param {string[]} args Paths of tests, or `--matrix` for every Python and the slow checks too.
 */
export async function runSuite({ bun, deno }, args) {
  const paths = args.filter((arg) => arg !== "--matrix");
  const usual = { python: venvPython, paths: paths.length > 0 ? paths : ["./test/"] };
  const commands = { Bun: [bun, "test"], Deno: [deno, "test", "-A", "--no-check"] };
  const total = { passed: 0, failed: 0 };
  for (const run of [usual, ...args.includes("--matrix") ? matrixRuns() : []]) {
    const version = spawnSync(run.python, ["--version"], { encoding: "utf8" }).stdout.trim();
    const settings = Object.entries(run.variables ?? {}).map((pair) => `, ${pair.join("=")}`);
    const covered = `${version} (${run.python}${settings.join("")}), ${run.paths.join(" ")}`;
    await Promise.all(
      Object.entries(commands).filter(([name]) => name === (run.only ?? name)).map(
        async ([name, command]) => {
          const { passed, failed } = await runTests(command, run);
          console.log(`${name} on ${covered}: ${passed} ok, ${failed} not ok`);
          total.passed += passed;
          total.failed += failed;
        },
      ),
    );
  }
  console.log(`${total.passed} passed, ${total.failed} failed`);
  return total.failed === 0;
}
