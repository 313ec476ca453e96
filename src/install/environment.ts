/** Which environment dlpython may change, and how a running Python learns of the change. */

import { basename, dirname, join } from "node:path";
import { choose, currentSurroundings, isCondaBase } from "../discovery/choose.ts";
import { fs, isFolder, listFolder, readText, stat } from "../discovery/files.ts";
import { chosenExecutable } from "../discovery/find.ts";
import { venvConfig } from "../discovery/layout.ts";
import { PythonNotFoundError } from "../discovery/not-found.ts";
import { hasStarted } from "../gil/gil.ts";
import { compat } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { py } from "../source/run.ts";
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
async function makeEnvironmentIfNeeded(folder: string): Promise<void> {
  const lock = join(folder, ".venv-being-made");
  for (let owner; (owner = readText(lock)) !== undefined;) {
    const isNew = Date.now() - (stat(lock)?.mtimeMs ?? 0) < 1000;
    if (isNew || isRunning(Number(owner) || NaN)) await new Promise((done) => setTimeout(done, 50));
    else fs().rmSync(lock, { force: true });
  }
  if (!needsEnvironment()) return;
  try {
    fs().writeFileSync(lock, `${process.pid}`, { flag: "wx" });
  } catch (error) {
    if ((error as { code?: string }).code === "EEXIST") return makeEnvironmentIfNeeded(folder);
    throw error;
  }
  try {
    if (needsEnvironment()) await (await import("./create.ts")).createEnvironment(folder);
  } finally {
    fs().rmSync(lock, { force: true });
  }
}

/** The Python that is in use or will be. If none was chosen, this makes a `.venv` in `folder`. */
export async function targetPython(folder: string): Promise<string> {
  if (!hasStarted()) await makeEnvironmentIfNeeded(folder);
  return hasStarted() ? py`__import__("sys").executable` : chosenExecutable(settings.python);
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
