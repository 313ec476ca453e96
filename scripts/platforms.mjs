/** Other systems and versions, set up from package registries and run on this Debian machine. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { installAside, runtimesIn, venvPython } from "./setup.mjs";
import { installedPythons, onEach, PORTABLE } from "./suite.mjs";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "dlpython-platforms");
const { bun, deno } = JSON.parse(readFileSync("package.json", "utf8")).devDependencies;

const at = (/** @type {string[]} */ ...names) => join(CACHE, ...names);
const entering = (
  /** @type {string} */ part,
) => ["bash", resolve("scripts/platforms/enter.sh"), part, CACHE];
const onWindows = (/** @type {string} */ path) => `Z:${path.replaceAll("/", "\\")}`;

/** @param {string} version */
const fromSid = (version) => ({
  part: "sid",
  runs: (runtimes) =>
    onEach(
      runtimes,
      { label: "Debian sid", python: `/usr/bin/python${version}`, paths: PORTABLE },
      entering("sid"),
    ),
});

/** @typedef {import("./suite.mjs").Runtimes} Runtimes */

/** @type {Record<string, { part?: string, runs(runtimes: Required<Runtimes>): import("./suite.mjs").Run[] }>} */
const PLATFORMS = {
  here: {
    runs: (runtimes) =>
      onEach(runtimes, { python: process.env.DLPYTHON_PYTHON || "python3", paths: PORTABLE }),
  },
  pyenv: {
    runs: ({ Bun, Deno }) =>
      installedPythons().flatMap((python) => onEach({ Bun, Deno }, { python, paths: PORTABLE })),
  },
  "3.14": fromSid("3.14"),
  "3.15": fromSid("3.15"),
  node: { runs: ({ Node }) => onEach({ Node }, { python: venvPython, paths: ["./test/"] }) },
  "free-threaded": {
    part: "free-threaded",
    runs: (runtimes) =>
      [PORTABLE, ["./test/core/collector.test.ts"], ["./test/reliability/heaps.test.ts"]].flatMap((
        paths,
      ) =>
        onEach(runtimes, {
          python: at("free-threaded/python/bin/python3.13t"),
          paths,
          variables: paths === PORTABLE ? {} : { OWN_PROCESS: "1" },
        })
      ),
  },
  musl: {
    part: "musl",
    runs() {
      const run = {
        label: "musl",
        python: at("musl/python/bin/python3"),
        paths: PORTABLE,
        variables: { DLPYTHON_TEST_MUSL: "1" },
      };
      return onEach({ Bun: at("musl/bun/bin/bun") }, run, entering("musl"));
    },
  },
  windows: {
    part: "windows",
    runs: () =>
      ["3.13", "3.10"].flatMap((version) => {
        const runtimes = { Bun: at("windows/bun/bin/bun.exe"), Deno: at("windows/deno/deno.exe") };
        const python = onWindows(
          at("windows/python", version, `cp${version.replace(".", "")}/python.exe`),
        );
        const paths = version === "3.13" ? PORTABLE : ["./test/process/venv.test.ts"];
        return onEach(
          runtimes,
          { label: "Windows under Wine", python, paths },
          entering("windows"),
        );
      }),
  },
  arm64: {
    part: "arm64",
    runs() {
      // Emulated, Deno takes seconds over each leak check, so it runs only what depends on the processor.
      const paths = ["buffers", "callbacks", "capi-formats", "capi-objects", "ffi"]
        .map((name) => `./test/core/${name}.test.ts`);
      const variables = { DLPYTHON_TEST_EMULATED: "1" };
      const run = {
        label: "arm64 under QEMU",
        python: "/usr/bin/python3.13",
        paths: ["./test/core/"],
        variables,
      };
      return [
        ...onEach({ Bun: at("arm64/bun/bin/bun") }, run, entering("arm64")),
        ...onEach({ Deno: at("arm64/deno/deno") }, { ...run, paths }, entering("arm64")),
      ];
    },
  },
  oldest: {
    runs() {
      const versions = readFileSync("ffi/runtime/versions.ts", "utf8").matchAll(
        /(\w+): "([\d.]+)"/g,
      );
      const folder = installAside(
        ...[...versions].map(([, name, version]) => `${name.toLowerCase()}@${version}`),
      );
      return onEach(runtimesIn(folder), {
        label: "its oldest version",
        python: venvPython,
        paths: PORTABLE,
      });
    },
  },
};

/**
 * Says whether a part of the cache is ready, and makes it if it is missing or out of date.
 * @param {string} part
 */
function setUp(part) {
  const script = resolve("scripts/platforms/set-up.sh");
  const wanted = `${bun} ${deno}\n${readFileSync(script, "utf8")}`;
  const record = at(part, "made-by");
  if (existsSync(record) && readFileSync(record, "utf8") === wanted) return true;
  console.log(`Setting up ${part} in ${CACHE} ...`);
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, timeout: 900_000 };
  const { status, stderr } = spawnSync("bash", [script, part, CACHE, bun, deno], options);
  if (status === 0) writeFileSync(record, wanted);
  else console.log(stderr?.slice(-1500));
  return status === 0;
}

/**
 * The runs for some platforms, or with no names for all. It reports those that cannot be had.
 * @param {string[]} names
 * @param {Required<Runtimes>} runtimes
 * @param {boolean} isRequired Whether one that cannot be had is a failure.
 */
export function platformRuns(names, runtimes, isRequired = false) {
  const unknown = names.find((name) => !Object.hasOwn(PLATFORMS, name));
  if (unknown) {
    console.error(`Unknown platform "${unknown}". Known: ${Object.keys(PLATFORMS).join(", ")}.`);
    process.exit(2);
  }
  const ready = new Map();
  return (names.length > 0 ? names : Object.keys(PLATFORMS)).flatMap((name) => {
    const { part, runs } = PLATFORMS[name];
    if (part && !ready.has(part)) ready.set(part, setUp(part));
    if (!part || ready.get(part)) return runs(runtimes);
    console.log(`Not covered: ${name}, which could not be set up`);
    // Whoever names a platform needs it to run. The matrix takes those that it can get.
    if (isRequired) process.exitCode = 1;
    return [];
  });
}
