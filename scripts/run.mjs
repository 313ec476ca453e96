/** The npm scripts. Each installs what it needs first. */

import { readdirSync } from "node:fs";
import process from "node:process";
import { platformRuns } from "./platforms.mjs";
import {
  installModelPackages,
  installNode,
  installPythonPackages,
  installRuntimes,
  mustRun,
  venvPython,
} from "./setup.mjs";
import { matrixRuns, onEach, runSuite } from "./suite.mjs";

const [task, ...flags] = process.argv.slice(2);
const { bun, deno } = installRuntimes();

/** @param {string[]} command */
function runOnBoth(...command) {
  console.log("\n== Bun");
  mustRun(bun, ...command);
  console.log("\n== Deno");
  mustRun(deno, "run", "-A", ...command);
}

const allRuntimes = () => ({ Bun: bun, Deno: deno, Node: installNode() });

const tasks = {
  start: () => runOnBoth("examples/quickstart.ts"),
  bench() {
    installPythonPackages();
    mustRun(process.execPath, "bench/compare.mjs", ...flags);
    if (flags.length > 0) return;
    mustRun(bun, "bench/calls.ts");
    runOnBoth("bench/sharing.ts");
    runOnBoth("bench/concurrency.ts", "0");
    runOnBoth("bench/streaming.ts", "0");
    runOnBoth("bench/cores.ts");
    runOnBoth("bench/processes.ts");
    runOnBoth("bench/http.ts");
  },
  memory() {
    installPythonPackages();
    runOnBoth("bench/memory.ts", ...flags);
    console.log("\n== Node");
    mustRun(
      installNode(),
      "--experimental-import-text",
      "--no-warnings",
      "bench/memory.ts",
      ...flags,
    );
  },
  soak: () => runOnBoth("bench/soak.ts", ...flags),
  regression: () => mustRun(process.execPath, "scripts/regression.mjs", ...flags),
  async test() {
    installPythonPackages();
    const paths = flags.filter((flag) => flag !== "--matrix");
    const usual = { python: venvPython, paths: paths.length > 0 ? paths : ["./test/"] };
    const runs = onEach({ Bun: bun, Deno: deno }, usual);
    if (flags.includes("--matrix")) {
      const runtimes = allRuntimes();
      const versions = platformRuns(["pyenv", "3.14", "3.15"], runtimes)
        .filter(({ runtime }) => runtime !== "Node");
      // To save time, Bun and Deno take turns with these Pythons.
      runs.push(
        ...matrixRuns(runtimes),
        ...versions.filter((_, index) => [0, 3].includes(index % 4)),
      );
    }
    if (!await runSuite(runs)) process.exitCode = 1;
  },
  async models() {
    const variables = { HF_HUB_OFFLINE: "1", HF_HUB_DISABLE_TELEMETRY: "1" };
    const run = { python: installModelPackages(), paths: ["./test/models/checks.ts"], variables };
    if (!await runSuite(onEach(allRuntimes(), run))) process.exitCode = 1;
  },
  async platforms() {
    if (flags.join() !== "here") installPythonPackages();
    if (!await runSuite(platformRuns(flags, allRuntimes(), flags.length > 0))) process.exitCode = 1;
  },
  check() {
    installPythonPackages();
    // The peers' packages are installed only to be measured.
    const benchmarks = readdirSync("bench").filter((name) => name.endsWith(".ts")).map((name) =>
      `bench/${name}`
    );
    mustRun(deno, "fmt", "--check");
    mustRun(deno, "lint");
    mustRun(
      deno,
      "check",
      "mod.ts",
      "src",
      "scripts/capi-page.ts",
      "scripts/regression-embedded.ts",
      "examples",
      ...benchmarks,
    );
    mustRun(venvPython, "-m", "ruff", "format", "--check");
    mustRun(venvPython, "-m", "ruff", "check");
    mustRun(venvPython, "-m", "mypy", "--strict", "src", "examples", "bench", "scripts");
  },
};

await tasks[task]();
