/** Which Python the user means, and where its executable is. */

import { basename, dirname, join, resolve } from "node:path";
import { system } from "../../ffi/system/mod.ts";
import { expandHome, findUpward, isFile, isFolder, listFolder, realPath, stat } from "./files.ts";
import { PythonNotFoundError, Unusable } from "./not-found.ts";
import { isTrusted } from "./trust.ts";

/** All that a search depends on besides files. As data, it lets any system's search be tested. */
export interface Surroundings {
  readonly platform: string;
  readonly arch: string;
  readonly cwd: string;
  /** Where the system's own folders are, if that is not `/`. */
  readonly root?: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

export function currentSurroundings(): Surroundings {
  return { platform: system.platform, arch: system.arch, cwd: process.cwd(), env: process.env };
}

export interface Choice {
  /** An executable, a command name, an environment folder or a shared library. */
  readonly value: string;
  readonly origin: string;
  /** Set if nothing chose it, and it was only the first to be found. */
  readonly isDefault?: boolean;
}

/** The name of a command's file. */
export function executableName(command: string, { platform }: Surroundings): string {
  return platform === "win32" && !command.endsWith(".exe") ? `${command}.exe` : command;
}

const pathFolders = ({ platform, cwd, env }: Surroundings) =>
  (env.PATH ?? "").split(platform === "win32" ? ";" : ":").filter(Boolean)
    .map((folder) => resolve(cwd, folder));

export function findCommand(name: string, surroundings: Surroundings): string | undefined {
  const windows = surroundings.platform === "win32";
  const file = executableName(name, surroundings);
  return pathFolders(surroundings).map((folder) => join(folder, file))
    // WindowsApps holds aliases that open the Microsoft Store.
    .filter((path) => basename(dirname(path)) !== "WindowsApps")
    .find((path) =>
      isFile(path) && (windows || (stat(path)!.mode & 0o111) !== 0) &&
      !isAppleStub(path, surroundings)
    );
}

/**
 * python.org's installer for Windows puts only `py` on PATH, or aliases in WindowsApps. Those cannot
 * be examined as files can. The ones that only point to the Store fail at once if given arguments.
 */
function findWindowsLauncher(surroundings: Surroundings): string | undefined {
  const folders = surroundings.platform === "win32" ? pathFolders(surroundings) : [];
  return ["py.exe", "python3.exe", "python.exe"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(isListed);
}

const isListed = (path: string) => listFolder(dirname(path)).includes(basename(path));

/** What `uv python find` answers, if there is a uv. That command downloads nothing. */
export function findWithUv(surroundings: Surroundings, ...args: string[]): string | undefined {
  const uv = findCommand("uv", surroundings);
  if (!uv) return undefined;
  const { cwd, env } = surroundings;
  const { status, stdout } = process.getBuiltinModule("node:child_process")
    .spawnSync(uv, ["python", "find", ...args], { cwd, env, encoding: "utf8", timeout: 30_000 });
  return status === 0 ? stdout.trim() : undefined;
}

/** The commands such as `python3.12` on PATH, newest first. */
export function versionedCommands(surroundings: Surroundings): string[] {
  const minorOf = (name: string) => Number(/^python3\.(\d+)t?(\.exe)?$/.exec(name)?.[1]);
  return [...new Set(pathFolders(surroundings).flatMap(listFolder))].filter(minorOf)
    .sort((a, b) => minorOf(b) - minorOf(a) || a.length - b.length)
    .flatMap((name) => findCommand(name, surroundings) ?? []);
}

export function isCondaBase(prefix: string, { env }: Surroundings): boolean {
  const isActive = realPath(prefix) === realPath(env.CONDA_PREFIX ?? prefix);
  return (isActive && env.CONDA_DEFAULT_ENV === "base") || isFolder(join(prefix, "condabin"));
}

export const NEAREST_VENV = "the nearest .venv";

const passedOver = new Set<string>();

/** Anyone can make /tmp/.venv. One in the working directory is there by its owner's leave. */
function isOwnVenv(path: string, { cwd }: Surroundings): boolean {
  if (!isFolder(path)) return false;
  if (dirname(path) === cwd || isTrusted(path, cwd)) return true;
  if (!passedOver.has(path)) {
    console.warn(
      `dlpython: ${path} belongs to another account, so it is not used. To use it, set DLPYTHON_PYTHON.`,
    );
  }
  passedOver.add(path);
  return false;
}

/** On a Mac with no developer tools, /usr/bin/python3 only offers to install them. */
function isAppleStub(command: string, { platform, env, root = "/" }: Surroundings): boolean {
  if (platform !== "darwin" || command !== join(root, "usr/bin/python3")) return false;
  const tools = [
    "var/db/xcode_select_link",
    "Library/Developer/CommandLineTools",
    "Applications/Xcode.app/Contents/Developer",
  ];
  return ![env.DEVELOPER_DIR, ...tools.map((folder) => join(root, folder))]
    .some((folder) =>
      folder &&
      ["", "Contents/Developer"].some((inner) => isFile(join(folder, inner, "usr/bin/python3")))
    );
}

export function choose(option: string | undefined, surroundings: Surroundings): Choice {
  const { DLPYTHON_PYTHON, VIRTUAL_ENV, CONDA_PREFIX } = surroundings.env;
  if (option) return { value: option, origin: "the python option" };
  if (DLPYTHON_PYTHON) return { value: DLPYTHON_PYTHON, origin: "DLPYTHON_PYTHON" };
  if (VIRTUAL_ENV) return { value: VIRTUAL_ENV, origin: "VIRTUAL_ENV" };
  if (CONDA_PREFIX && !isCondaBase(CONDA_PREFIX, surroundings)) {
    return { value: CONDA_PREFIX, origin: "CONDA_PREFIX" };
  }
  const venv = findUpward(surroundings.cwd, ".venv", (path) => isOwnVenv(path, surroundings));
  if (venv) return { value: venv, origin: NEAREST_VENV };
  const command = findCommand("python3", surroundings) ?? findCommand("python", surroundings) ??
    findWindowsLauncher(surroundings);
  if (command) return { value: command, origin: "PATH", isDefault: true };
  const fromUv = findWithUv(surroundings);
  if (fromUv) return { value: fromUv, origin: "uv python find", isDefault: true };
  const [versioned] = versionedCommands(surroundings);
  if (versioned) return { value: versioned, origin: "PATH", isDefault: true };
  throw new PythonNotFoundError(
    "Found no Python. DLPYTHON_PYTHON, VIRTUAL_ENV and CONDA_PREFIX name none, there is no .venv " +
      `at or above ${surroundings.cwd}, and neither python3 nor python is on PATH.\n` +
      "Install Python 3.9 or later, or set DLPYTHON_PYTHON to one. If you have uv, " +
      '"dlpython sync" lets it download one.',
  );
}

function executableInFolder(folder: string, { platform }: Surroundings): string {
  const names = platform === "win32"
    ? [join("Scripts", "python.exe"), "python.exe"]
    : ["bin/python", "bin/python3"];
  const found = names.map((name) => join(folder, name)).find(isFile);
  if (found) return found;
  throw new Unusable(
    `the folder has no working ${names.join(" or ")}.`,
    "If the Python that made this environment has moved or gone, create the environment again.",
  );
}

const LIBRARY_NAME = /^(libpython3[^/]*\.(so[.\d]*|dylib)|python3\d+t?\.dll|Python[3T]?)$/;

/** Python finds its standard library from its executable, so a library alone is not enough. */
function executableForLibrary(library: string): string {
  const folder = dirname(library);
  const version = /3\.\d+[a-z]*/.exec(basename(library))?.[0] ?? "3";
  const names = ["../bin", "../../bin", "bin"].map((bin) => `${bin}/python${version}`);
  const found = [...names, "python.exe"].map((name) => join(folder, name)).find(isFile);
  if (found) return found;
  throw new Unusable(
    "no Python executable is installed with this library.",
    "Name the executable or the environment folder instead.",
  );
}

/** Links are not followed, because a venv's executable is known by where its link stands. */
export function locate(
  value: string,
  surroundings: Surroundings,
): { executable: string; library?: string } {
  const path = resolve(surroundings.cwd, expandHome(value, surroundings.env));
  const command = /[\\/]/.test(value) ? undefined : findCommand(value, surroundings);
  if (command) return { executable: command };
  if (isFolder(path)) return { executable: executableInFolder(path, surroundings) };
  if (basename(dirname(path)) === "WindowsApps" && isListed(path)) return { executable: path };
  if (!isFile(path)) {
    throw new Unusable(
      "there is no such file, folder or command.",
      "Name a Python executable, an environment folder or a shared library.",
    );
  }
  if (!LIBRARY_NAME.test(basename(path))) return { executable: path };
  return { executable: executableForLibrary(realPath(path)!), library: path };
}
