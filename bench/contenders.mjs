/** Builds each contender, and gives the command that runs its rows on the chosen Python. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import process from "node:process";
import { installNode, installRuntimes, venvPython } from "../scripts/setup.mjs";

const PEERS = resolve("bench/peers");
const BUILT = join(PEERS, "node_modules", ".built");

export const python = process.env.DLPYTHON_PYTHON ?? venvPython;
export const { bun, deno } = installRuntimes();

const ASK = `import json, sys, sysconfig
print(json.dumps([sys.version, *map(sysconfig.get_config_var, "BINDIR LIBDIR INCLUDEPY LDVERSION LIBPC".split())]))`;
export const [build, binaries, libraries, headers, version, pkgconfig] = JSON.parse(
  spawnSync(python, ["-c", ASK], { encoding: "utf8" }).stdout,
);

export const ourEnvironment = { ...process.env, DLPYTHON_PYTHON: python };

/** The peers find Python through PATH, pkg-config and the loader, and must all find this one. */
const environment = {
  ...process.env,
  PATH: [binaries, process.env.PATH].join(delimiter),
  LD_LIBRARY_PATH: libraries,
  PKG_CONFIG_PATH: pkgconfig,
  PYTHONPATH: resolve("bench"),
  CXXFLAGS: "-std=c++17",
};
const nodeFolder = dirname(dirname(process.execPath));
if (existsSync(join(nodeFolder, "include/node"))) environment.npm_config_nodedir = nodeFolder;

/** @param {string} cwd @param {string} command @param {string[]} args */
const succeeds = (cwd, command, ...args) =>
  spawnSync(command, args, { cwd, env: environment, stdio: "ignore" }).status === 0;

const BUILD_STEPS = {
  "node-calls-python": () => succeeds(PEERS, "npm", "rebuild", "node-calls-python"),
  pymport() {
    const rebuild = ["node-pre-gyp", "rebuild", "--build-from-source"];
    return succeeds(join(PEERS, "node_modules/pymport"), "npm", "exec", "--no", "--", ...rebuild);
  },
  pythonia: () => true,
};

/** The names of the peers that built. They are built again when the Python or a version changes. */
function buildPeers() {
  const key = build + readFileSync(join(PEERS, "package.json"), "utf8");
  const last = existsSync(BUILT) && JSON.parse(readFileSync(BUILT, "utf8"));
  if (last.key === key) return last.names;
  console.error("Building the peers ...");
  if (!succeeds(PEERS, "npm", "install", "--ignore-scripts", "--no-package-lock")) return [];
  const names = Object.keys(BUILD_STEPS).filter((name) => BUILD_STEPS[name]());
  writeFileSync(BUILT, JSON.stringify({ key, names }));
  return names;
}

function buildFloor() {
  const program = resolve("node_modules/.cache/floor");
  mkdirSync(dirname(program), { recursive: true });
  const flags = [`-I${headers}`, `-L${libraries}`, `-lpython${version}`];
  return succeeds(".", "cc", "-O2", "bench/floor.c", ...flags, "-o", program) && [program];
}

/** @typedef {{ name: string, command: string[] | false, env: object, isPeer?: boolean }} Contender */

/** @returns {Contender[]} A `command` of `false` did not build. */
export function contenders() {
  const ours = (name, ...command) => ({ name, command, env: ourEnvironment });
  const built = buildPeers();
  return [
    ours("Bun", bun, "bench/dlpython.ts"),
    ours("Deno", deno, "run", "-A", "bench/dlpython.ts"),
    ours("Node", installNode(), "--experimental-import-text", "--no-warnings", "bench/dlpython.ts"),
    { ...ours("plain Python", python, "bench/plain_python.py"), isPeer: true },
    ours("sidecar", bun, "bench/peers/sidecar.mjs"),
    ours("FFI floor, Bun", bun, "bench/raw-floor.ts"),
    ours("FFI floor, Deno", deno, "run", "-A", "bench/raw-floor.ts"),
    { name: "C floor", command: buildFloor(), env: environment },
    ...Object.keys(BUILD_STEPS).map((name) => ({
      name,
      command: built.includes(name) && [process.execPath, join(PEERS, `${name}.mjs`)],
      env: environment,
      isPeer: true,
    })),
  ];
}
