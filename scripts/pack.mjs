/**
 * `npm pack` runs this before and after. Deno and Node refuse TypeScript under `node_modules`, so
 * the tarball gets JavaScript and declarations in `dist/`, and a `package.json` that points there.
 * The committed one points to the source, which is all that a clone or a git URL has.
 */

import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { installRuntimes } from "./setup.mjs";

/** Holds the committed `package.json`. Its folder is the lock against a second pack at once. */
const SAVED = "node_modules/.packing/package.json";
const LOCK = join(SAVED, "..");
const STALE_MILLISECONDS = 60_000;
const LAUNCHER = "dist/dlpython-command.js";

/** Its output goes to stderr, as `npm pack` must print the tarball's name alone. */
function run(command, ...args) {
  if (spawnSync(command, args, { stdio: [0, 2, 2] }).status !== 0) {
    throw new Error(`${command} failed.`);
  }
}

function restore() {
  if (fs.existsSync(SAVED)) fs.copyFileSync(SAVED, "package.json");
  for (const folder of ["dist", LOCK]) fs.rmSync(folder, { recursive: true, force: true });
}

async function lock() {
  while (!fs.mkdirSync(LOCK, { recursive: true })) {
    const made = fs.statSync(LOCK, { throwIfNoEntry: false })?.mtimeMs;
    // A pack that was interrupted never restored.
    if (Date.now() - made > STALE_MILLISECONDS) restore();
    else await sleep(100);
  }
  fs.copyFileSync("package.json", SAVED);
}

/** @param {string[]} sources */
function writeDeclarations(sources) {
  run(
    process.execPath,
    "node_modules/typescript/bin/tsc",
    ...["--declaration", "--emitDeclarationOnly", "--strict", "--skipLibCheck"],
    ...["--allowImportingTsExtensions", "--module", "preserve", "--target", "esnext"],
    ...["--types", "bun-types", "--rootDir", ".", "--outDir", "dist/types"],
    ...sources,
  );
  const ambient = "src/helpers/python-files.d.ts";
  for (const name of fs.readdirSync("dist/types", { recursive: true })) {
    const file = join("dist/types", name);
    if (!file.endsWith(".d.ts")) continue;
    const text = fs.readFileSync(file, "utf8").replace(/^#!.*\n/, "");
    const imports = /((?:from |import\(|import )"\.[^"]*)\.ts"/g;
    fs.writeFileSync(file, `/// <reference lib="esnext" />\n${text.replace(imports, '$1.js"')}`);
  }
  fs.copyFileSync(ambient, "dist/types/python-files.d.ts");
  const main = fs.readFileSync("dist/types/mod.d.ts", "utf8");
  fs.writeFileSync("dist/types/mod.d.ts", `/// <reference path="./python-files.d.ts" />\n${main}`);
}

function build(bun) {
  const manifest = JSON.parse(fs.readFileSync("package.json", "utf8"));
  const entries = Object.entries(manifest.exports).filter(([, source]) => source.endsWith(".ts"))
    .map(([name, source]) => ({
      name,
      source,
      types: `./dist/types/${source.slice(2, -3)}.d.ts`,
      code: `./dist/dlpython${name.slice(1).replace("/", "-")}.js`,
    }));
  writeDeclarations(entries.map(({ source }) => source));
  const pairs = entries.map(({ source, code }) => [source, code]);
  run(bun, "scripts/bundle.mjs", JSON.stringify([...pairs, ["src/tools/launcher.mjs", LAUNCHER]]));
  const packed = {
    ...manifest,
    types: entries[0].types,
    exports: {
      ...manifest.exports,
      ...Object.fromEntries(
        entries.map(({ name, types, code }) => [name, { types, default: code }]),
      ),
    },
    bin: { dlpython: LAUNCHER },
    sideEffects: true,
  };
  fs.writeFileSync("package.json", `${JSON.stringify(packed, null, 2)}\n`);
}

if (process.argv[2] === "restore") restore();
else {
  const { bun } = installRuntimes();
  await lock();
  try {
    build(bun);
  } catch (error) {
    restore();
    throw error;
  }
}
