/** Installs what the npm scripts need, once. Runs on Node, before Bun and Deno exist. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";

const WINDOWS = process.platform === "win32";

export const venvPython = resolve(".venv", WINDOWS ? "Scripts/python.exe" : "bin/python");

/**
 * Runs a command, and ends this process if it fails.
 * @param {string} command
 * @param {string[]} args
 */
export function mustRun(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: "inherit" });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Runs `install` unless `folder` was already filled from this very `manifest`.
 * @param {string} folder
 * @param {string} manifest
 * @param {() => void} install
 */
function once(folder, manifest, install) {
  const stamp = join(folder, ".installed");
  const wanted = readFileSync(manifest, "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  install();
  writeFileSync(stamp, wanted);
}

/** Gives the paths of Bun and Deno. */
export function installRuntimes() {
  once("node_modules", "package-lock.json", () => {
    const npm = process.env.npm_execpath;
    if (npm) mustRun(process.execPath, npm, "ci", "--include=dev");
    else mustRun("npm", "ci", "--include=dev");
  });
  return {
    bun: resolve("node_modules/bun/bin/bun.exe"),
    deno: resolve("node_modules/deno", WINDOWS ? "deno.exe" : "deno"),
  };
}

export function installPythonPackages() {
  if (!existsSync(venvPython)) mustRun(WINDOWS ? "python" : "python3", "-m", "venv", ".venv");
  once(".venv", "requirements-dev.txt", () => {
    console.log("Installing Python packages into .venv ...");
    mustRun(venvPython, "-m", "pip", "install", "--quiet", "-r", "requirements-dev.txt");
  });
}
