/** Where installations keep their files, on each system. */

import { basename, dirname, join } from "node:path";
import type { Surroundings } from "./choose.ts";
import { isFile, isFolder, readText, realPath } from "./files.ts";

/** What is known of a Python before it starts. */
export interface Facts {
  readonly executable: string;
  readonly version: readonly [major: number, minor: number];
  /** Such as `d` for a debug build and `t` for a free-threaded one. */
  readonly abiFlags: string;
  /** The installation that a venv was made from. */
  readonly basePrefix: string;
  /** The folders that the build names for its library. */
  readonly libraryFolders: readonly string[];
  /** A file of the standard library without which Python cannot start. */
  readonly landmark: string;
}

export function libraryCandidates(facts: Facts, platform: string): string[] {
  const { version, abiFlags, basePrefix } = facts;
  if (platform === "win32") return [join(basePrefix, `python${version.join("")}${abiFlags}.dll`)];
  const stem = `libpython${version.join(".")}${abiFlags}`;
  // The prefix comes first: a relocated build still names the folder that it was built for.
  const folders = [...new Set([join(basePrefix, "lib"), ...facts.libraryFolders])];
  if (platform === "darwin") {
    return [join(basePrefix, "Python"), join(basePrefix, "Python3")]
      .concat(folders.map((folder) => join(folder, `${stem}.dylib`)));
  }
  return folders.flatMap((folder) => [`${stem}.so.1.0`, `${stem}.so`].map((n) => join(folder, n)));
}

/** How to get the shared library of this very installation. */
export function adviceForLibrary({ basePrefix, version, abiFlags }: Facts): string {
  const short = version.join(".");
  if (isFolder(join(basePrefix, "conda-meta"))) {
    return 'Run "conda install libpython" in its environment.';
  }
  if (basename(dirname(basePrefix)) === "versions") {
    const name = basename(basePrefix);
    return `Run "PYTHON_CONFIGURE_OPTS=--enable-shared pyenv install --force ${name}".`;
  }
  const packaged = `On Debian and Ubuntu, run "apt install libpython${short}${abiFlags}". ` +
    `On Fedora, run "dnf install python${short}-libs".`;
  return basePrefix === "/usr"
    ? packaged
    : `Build it with --enable-shared, or use the system's. ${packaged}`;
}

/** The folders of DLLs that conda's activation puts on PATH. */
export function condaDllFolders(prefix: string): string[] {
  return ["", "Library/mingw-w64/bin", "Library/usr/bin", "Library/bin"]
    .map((folder) => join(prefix, folder));
}

/** The folders that must be on PATH for this Python's extensions to find their libraries. */
export function neededOnPath({ basePrefix }: Facts, platform: string): string[] {
  const isConda = platform === "win32" && isFolder(join(basePrefix, "conda-meta"));
  return isConda ? condaDllFolders(basePrefix) : [];
}

/** Python looks beside its executable, then one folder up. */
export function venvConfig(executable: string): string | undefined {
  const folder = dirname(executable);
  return readText(join(folder, "pyvenv.cfg")) ?? readText(join(dirname(folder), "pyvenv.cfg"));
}

/** Whether some value of the variable makes Python fail to start. */
export function canBreakStart([name]: [string, string]): boolean {
  const harmless = /^PYTHON(UNBUFFERED|DONTWRITEBYTECODE|NOUSERSITE|STARTUP|SAFEPATH|BREAKPOINT|_)/;
  return !harmless.test(name) ||
    /^PYTHON_(GIL|CPU|FROZEN|LAZY|PERF|TLBC|CONTEXT|THREAD)/.test(name);
}

export function startupVariables({ env }: Surroundings): [string, string][] {
  return Object.keys(env).filter((name) => name.startsWith("PYTHON") && env[name]).sort()
    .map((name) => [name, env[name]!]);
}

/** The facts of a plain Unix installation, or of a venv on one, without running anything. */
export function readLayout(executable: string, surroundings: Surroundings): Facts | undefined {
  const real = realPath(executable) ?? "";
  const name = basename(real);
  const minor = /^python3\.(\d+)$/.exec(name)?.[1];
  if (!minor) return undefined;
  if (startupVariables(surroundings).some(canBreakStart)) return undefined;
  const config = venvConfig(executable);
  if (config !== undefined) {
    const home = /^home *= *(.+?)\s*$/m.exec(config)?.[1];
    const damaged = config.includes("\uFFFD") || config.includes("\0");
    if (damaged || !home || realPath(join(home, name)) !== real) return undefined;
  }
  const basePrefix = dirname(dirname(real));
  const landmark = join(basePrefix, "lib", name, "encodings", "__init__.py");
  if (!isFile(landmark)) return undefined;
  const multiarch = `${surroundings.arch === "arm64" ? "aarch64" : "x86_64"}-linux-gnu`;
  return {
    executable,
    version: [3, Number(minor)],
    abiFlags: "",
    basePrefix,
    libraryFolders: [join(basePrefix, "lib", multiarch), join(basePrefix, "lib64")],
    landmark,
  };
}
