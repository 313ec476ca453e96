/** Which environment dlpython may change, and how a running Python learns of the change. */

import { basename, dirname, join, sep } from "node:path";
import { choose, currentSurroundings, isCondaBase, NEAREST_VENV } from "../discovery/choose.ts";
import {
  expandHome,
  fs,
  isFolder,
  listFolder,
  readText,
  realPath,
  stat,
} from "../discovery/files.ts";
import { chosenExecutable } from "../discovery/find.ts";
import { venvConfig } from "../discovery/layout.ts";
import { PythonNotFoundError } from "../discovery/not-found.ts";
import { hasStarted } from "../gil/gil.ts";
import { compat } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { scope } from "../reference/scope.ts";
import { py } from "../source/run.ts";
import { setup } from "../start/initialize.ts";
import { settings } from "../start/options.ts";

export function prefixOf(executable: string): string {
  const folder = dirname(executable);
  return ["bin", "Scripts"].includes(basename(folder)) ? dirname(folder) : folder;
}

/** Whether a Python belongs to a virtual environment, or to one of conda's other than its base. */
export function isInEnvironment(executable: string): boolean {
  if (venvConfig(executable) !== undefined) return true;
  const prefix = prefixOf(executable);
  return isFolder(join(prefix, "conda-meta")) && !isCondaBase(prefix, currentSurroundings());
}

function needsEnvironment(): boolean {
  let isChosen = false;
  try {
    isChosen = !choose(settings.python, currentSurroundings()).isDefault;
    return !isChosen && !isInEnvironment(chosenExecutable(settings.python));
  } catch (error) {
    if (isChosen || !(error instanceof PythonNotFoundError)) throw error;
    return true;
  }
}

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Another process may be making the same one. While it does, the file `lock` has its id. */
async function makeEnvironment(folder: string, isNeeded: () => boolean): Promise<void> {
  const lock = join(folder, ".venv-being-made");
  for (let owner; (owner = readText(lock)) !== undefined;) {
    const isNew = Date.now() - (stat(lock)?.mtimeMs ?? 0) < 1000;
    if (isNew || isRunning(Number(owner) || NaN)) await new Promise((done) => setTimeout(done, 50));
    else fs().rmSync(lock, { force: true });
  }
  if (!isNeeded()) return;
  try {
    fs().writeFileSync(lock, `${process.pid}`, { flag: "wx" });
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "EEXIST") return makeEnvironment(folder, isNeeded);
    if (!["EACCES", "EPERM", "EROFS"].includes(code!)) throw error;
    throw new Error(
      `Cannot make .venv, as ${folder} is read-only. Make an environment elsewhere, and name it in DLPYTHON_PYTHON.`,
      { cause: error },
    );
  }
  try {
    if (isNeeded()) await (await import("./create.ts")).createEnvironment(folder);
  } finally {
    fs().rmSync(lock, { force: true });
  }
}

/** The Python that is in use or will be. If none was chosen, this makes a `.venv` in `folder`. */
export async function targetPython(folder: string): Promise<string> {
  if (!hasStarted()) await makeEnvironment(folder, needsEnvironment);
  return hasStarted()
    ? scope(() => callHelper(setup, "paths_for_js")[0])
    : chosenExecutable(settings.python);
}

const isRepository = (folder: string) =>
  [".git", ".hg", ".jj"].some((name) => stat(join(folder, name)));

/**
 * Whether a Python is that of a `.venv` which was only found, and lies outside the repository of
 * `folder`. The one in the home folder belongs to no project either.
 */
export function isOthers(python: string, folder: string, caller: "sync" | "install"): boolean {
  const { value, origin } = choose(settings.python, currentSurroundings());
  if (origin !== NEAREST_VENV || prefixOf(python) !== value) return false;
  for (
    let at = folder;
    at.startsWith(join(dirname(value), sep)) && at !== dirname(value);
    at = dirname(at)
  ) {
    if (isRepository(at) || (caller === "sync" && dirname(value) === realPath(homeFolder()))) {
      return true;
    }
  }
  return false;
}

const homeFolder = () => expandHome("~", process.env);

/** `python`, or if that is not the project's to change, that of a new `.venv` in `folder`. */
export async function ownPython(
  python: string,
  folder: string,
  caller: "sync" | "install",
): Promise<string> {
  if (!isOthers(python, folder, caller)) return python;
  if (hasStarted()) {
    throw new Error(
      `${prefixOf(python)} is outside this project, so dlpython does not change it. Await ` +
        `python.${caller}() before the first use of Python, and it will make .venv.`,
    );
  }
  await makeEnvironment(folder, () => !isFolder(join(folder, ".venv")));
  return chosenExecutable();
}

/** Gives a function that makes what was installed meanwhile importable. */
function watchSiteFolder(): () => void {
  const folder: string = py`__import__("sysconfig").get_path("purelib")`;
  const files = () => new Set(listFolder(folder).filter((name) => !name.startsWith(".")));
  const before = files();
  return () => {
    callHelper(compat, "run_site_files", folder, files().difference(before));
    py`__import__("importlib").invalidate_caches()`;
  };
}

/** Runs `install`, unless `python` is a system's. `caller` is the method that the user called. */
export async function changeEnvironment(
  python: string,
  caller: string,
  install: () => Promise<unknown>,
): Promise<void> {
  if (!isInEnvironment(python)) {
    throw new Error(
      `${python} is not in a virtual environment, and dlpython never changes a system Python. ` +
        (hasStarted()
          ? `Await python.${caller}() before the first use of Python, and it will make .venv.`
          : "Choose an environment, or choose no Python and it will make .venv."),
    );
  }
  const refresh = hasStarted() ? watchSiteFolder() : undefined;
  await install();
  // Python may have started while this waited.
  if (hasStarted()) (refresh ?? watchSiteFolder())();
}

let last: Promise<unknown> = Promise.resolve();

/** Two installers must not work on one environment at once. */
export function inTurn(work: () => Promise<void>): Promise<void> {
  const working = last.then(work);
  last = working.catch(() => {});
  return working;
}
