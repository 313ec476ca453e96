/** Runs the one test suite on both runtimes and adds up the results. */

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { venvPython } from "./setup.mjs";

/** Every supported Python that pyenv holds, and the system's. */
function installedPythons() {
  const versions = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "versions");
  return (existsSync(versions) ? readdirSync(versions) : [])
    .filter((name) => /^3\.(9|\d\d)\.\d+$/.test(name))
    .map((name) => join(versions, name, "bin/python"))
    .concat("/usr/bin/python3")
    .filter(existsSync);
}

/**
 * @param {string} runtime
 * @param {string[]} args
 * @param {string} python
 */
function runTests(runtime, args, python) {
  const env = { ...process.env, DLPYTHON_PYTHON: python, NO_COLOR: "1" };
  const options = { env, encoding: "utf8", maxBuffer: 2 ** 28, timeout: 900_000 };
  const { stdout, stderr, status } = spawnSync(runtime, args, options);
  const output = `${stdout}${stderr}`;
  const last = (/** @type {RegExp} */ pattern) =>
    Number([...output.matchAll(pattern)].at(-1)?.[1] ?? 0);
  const passed = last(/(\d+) pass(?:ed)?\b/g);
  // A crash prints no count, and must not pass for success.
  const failed = last(/(\d+) fail(?:ed)?\b/g) || Number(status !== 0 || passed === 0);
  if (failed) console.log(output);
  return { passed, failed };
}

/**
 * @param {{ bun: string, deno: string }} runtimes
 * @param {boolean} matrix Also run the core tests on every installed Python.
 */
export function runSuite({ bun, deno }, matrix) {
  const plan = [[venvPython, "./test/"]];
  if (matrix) plan.push(...installedPythons().map((python) => [python, "./test/core/"]));
  const total = { passed: 0, failed: 0 };
  for (const [python, folder] of plan) {
    const version = spawnSync(python, ["--version"], { encoding: "utf8" }).stdout.trim();
    const runs = { Bun: [bun, "test"], Deno: [deno, "test", "-A", "--no-check"] };
    for (const [name, [runtime, ...args]] of Object.entries(runs)) {
      const { passed, failed } = runTests(runtime, [...args, folder], python);
      console.log(`${name} on ${version} (${python}), ${folder}: ${passed} ok, ${failed} not ok`);
      total.passed += passed;
      total.failed += failed;
    }
  }
  console.log(`${total.passed} passed, ${total.failed} failed`);
  return total.failed === 0;
}
