/** Installs what the npm scripts need, once. Runs on Node, before Bun and Deno exist. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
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
 * Runs `install` unless `folder` was already filled for this very list of what is `wanted`.
 * @param {string} folder
 * @param {string} wanted
 * @param {() => void} install
 */
export function once(folder, wanted, install) {
  const stamp = join(folder, ".installed");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  install();
  writeFileSync(stamp, wanted);
}

/** Node is no dev package, because its command would replace the one that runs these scripts. */
const NODE_VERSION = "26.10.0";

/** @param {string[]} args */
export function runNpm(...args) {
  const npm = process.env.npm_execpath;
  // Its output goes to stderr, as `npm pack` must print the tarball's name alone.
  const command = npm?.includes("npm") ? [process.execPath, npm] : ["npm"];
  // The settings of an npm that is running this script, such as --dry-run, are not for this one.
  const env = { ...process.env, npm_config_dry_run: "false", npm_config_json: "false" };
  const { status } = spawnSync(command[0], [...command.slice(1), ...args], {
    env,
    stdio: [0, 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Gives the folder that has packages of these exact versions.
 * @param {string[]} packages
 */
export function installAside(...packages) {
  const folder = resolve("node_modules/.cache", packages.join("+"));
  once(folder, "", () => {
    const allowScripts = Object.fromEntries(packages.map((name) => [name.split("@")[0], true]));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), JSON.stringify({ allowScripts }));
    runNpm("install", "--silent", "--no-package-lock", "--prefix", folder, ...packages);
  });
  return folder;
}

/** @param {string} folder One that has `node_modules`. */
export const runtimesIn = (folder) => ({
  Bun: join(folder, "node_modules/bun/bin/bun.exe"),
  Deno: join(folder, "node_modules/deno", WINDOWS ? "deno.exe" : "deno"),
  Node: join(folder, "node_modules/node/bin", WINDOWS ? "node.exe" : "node"),
});

export const installNode = () => runtimesIn(installAside(`node@${NODE_VERSION}`)).Node;

/** Gives the paths of Bun and Deno. */
export function installRuntimes() {
  once(
    "node_modules",
    readFileSync("package-lock.json", "utf8"),
    () => runNpm("ci", "--include=dev"),
  );
  const { Bun, Deno } = runtimesIn(resolve("."));
  return { bun: Bun, deno: Deno };
}

export function installPythonPackages() {
  if (!existsSync(venvPython)) mustRun(WINDOWS ? "python" : "python3", "-m", "venv", ".venv");
  once(".venv", readFileSync("requirements-dev.txt", "utf8"), () => {
    console.log("Installing Python packages into .venv ...");
    mustRun(venvPython, "-m", "pip", "install", "--quiet", "-r", "requirements-dev.txt");
  });
}

/** Gives the Python of an environment that has torch and transformers, which take gigabytes. */
export function installModelPackages() {
  if (process.env.MODELS_PYTHON) return process.env.MODELS_PYTHON;
  const folder = resolve("node_modules/.cache/models");
  const python = join(folder, WINDOWS ? "Scripts/python.exe" : "bin/python");
  const packages = ["torch", "transformers", "numpy"];
  once(folder, packages.join(), () => {
    mustRun(WINDOWS ? "python" : "python3", "-m", "venv", folder);
    mustRun(python, "-m", "pip", "install", "--quiet", ...packages);
  });
  return python;
}
