/** The npm scripts. Each installs what it needs first. */

import process from "node:process";
import { installPythonPackages, installRuntimes, mustRun, venvPython } from "./setup.mjs";
import { runSuite } from "./suite.mjs";

const [task, ...flags] = process.argv.slice(2);
const { bun, deno } = installRuntimes();

/** @param {string[]} command */
function runOnBoth(...command) {
  console.log("\n== Bun");
  mustRun(bun, ...command);
  console.log("\n== Deno");
  mustRun(deno, "run", "-A", ...command);
}

const tasks = {
  start: () => runOnBoth("examples/quickstart.ts"),
  bench() {
    installPythonPackages();
    mustRun(process.execPath, "bench/compare.mjs", ...flags);
    if (flags.length > 0) return;
    runOnBoth("bench/sharing.ts");
    runOnBoth("bench/concurrency.ts", "0");
  },
  test() {
    installPythonPackages();
    if (!runSuite({ bun, deno }, flags.includes("--matrix"))) process.exitCode = 1;
  },
  check() {
    installPythonPackages();
    mustRun(deno, "fmt", "--check");
    mustRun(deno, "lint");
    mustRun(deno, "check", "mod.ts", "src", "scripts/capi-page.ts", "examples", "bench");
    mustRun(venvPython, "-m", "ruff", "format", "--check");
    mustRun(venvPython, "-m", "ruff", "check");
    mustRun(venvPython, "-m", "mypy", "--strict", "src", "examples", "bench");
  },
};

tasks[task]();
