/** Compares CPython's own tests under plain Python and embedded. Arguments name other modules. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { installRuntimes } from "./setup.mjs";

const MODULES = [
  "test_structseq",
  "test_tuple",
  "test_json",
  "test_threading",
  "test_subprocess",
  "test_signal",
  "test_asyncio.test_tasks",
  "test_asyncio.test_events",
  "test_asyncio.test_runners",
  "test_builtin",
  "test_context",
  "test_contextlib",
  "test_ctypes",
  "test_faulthandler",
  "test_fork1",
  "test_gc",
  "test_importlib",
  "test_logging",
  "test_marshal",
  "test_sys",
  "test_threading_local",
  "test_warnings",
  "test_weakref",
  "test_atexit",
  "test_io",
];

const python = process.env.DLPYTHON_PYTHON ?? "python3";
const { bun, deno } = installRuntimes();
const embedded = resolve("scripts/regression-embedded.ts");
const PLAIN = "import runpy, sys; runpy.run_path(sys.argv[1])['run'](*sys.argv[2:])";

/** @returns {Record<string, string>} */
function outcomes([command, ...args], module) {
  const cwd = mkdtempSync(join(tmpdir(), "dlpython-regression-"));
  const report = join(cwd, "report.json");
  const env = { ...process.env, DLPYTHON_PYTHON: python };
  const options = { cwd, env, stdio: "ignore", timeout: 600_000, killSignal: "SIGKILL" };
  const { status, signal } = spawnSync(command, [...args, module, report], options);
  const found = existsSync(report) ? JSON.parse(readFileSync(report, "utf8")) : {};
  rmSync(cwd, { recursive: true, force: true });
  return status === 0 ? found : { ...found, "the process": `ended with ${status ?? signal}` };
}

for (const module of process.argv.length > 2 ? process.argv.slice(2) : MODULES) {
  const plain = outcomes([python, "-c", PLAIN, resolve("scripts/regression.py")], module);
  const passed = Object.values(plain).filter((outcome) => outcome === "passed").length;
  console.log(`${module}: ${passed} of ${Object.keys(plain).length} pass under plain Python`);
  for (
    const [name, command] of [["Bun", [bun, embedded]], ["Deno", [deno, "run", "-A", embedded]]]
  ) {
    const ours = outcomes(command, module);
    const kind = (outcome) => outcome?.split(":")[0];
    const different = Object.keys({ ...plain, ...ours }).filter((id) =>
      kind(plain[id]) !== kind(ours[id])
    );
    console.log(`  ${name}: ${different.length} differ`);
    for (const id of different.filter((id) => id in ours)) {
      console.log(`    ${id}: ${ours[id]} (plain: ${plain[id] ?? "fine"})`);
    }
  }
}
