/** `python.install`. */

import { basename, dirname, join } from "node:path";
import { choose, currentSurroundings, FROM_PATH, isCondaBase } from "../discovery/choose.ts";
import { fs, isFile, isFolder, listFolder, stat } from "../discovery/files.ts";
import { withChoice } from "../discovery/find.ts";
import { venvConfig } from "../discovery/layout.ts";
import { hasStarted } from "../gil/gil.ts";
import { compat } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { py } from "../source/run.ts";
import { settings } from "../start/options.ts";
import { areSatisfied, findUv, installWith, mustRun } from "./installer.ts";

/** Whether a Python belongs to a virtual environment, or to one of conda's other than its base. */
export function isInEnvironment(executable: string): boolean {
  if (venvConfig(executable) !== undefined) return true;
  const folder = dirname(executable);
  const prefix = basename(folder) === "bin" ? dirname(folder) : folder;
  return isFolder(join(prefix, "conda-meta")) && !isCondaBase(prefix, currentSurroundings());
}

const chosenPython = () => withChoice(settings.python, ({ executable }) => executable);

async function createEnvironment(python: string): Promise<void> {
  const folder = join(process.cwd(), ".venv");
  if (stat(folder)) throw new Error(`Cannot make an environment: ${folder} is a file.`);
  console.error(`Making ${folder} from ${python}`);
  const uv = findUv(python);
  try {
    const command = uv ? [uv, "venv", "--quiet", "--python", python] : [python, "-I", "-m", "venv"];
    await mustRun(`make ${folder}`, [...command, folder]);
  } catch (error) {
    // Half an environment would be chosen, and refused, from then on.
    fs().rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}

async function environmentPython(requirements: string[]): Promise<string | undefined> {
  const python: string = hasStarted() ? py`__import__("sys").executable` : chosenPython();
  const mayCreate = !hasStarted() &&
    choose(settings.python, currentSurroundings()).origin === FROM_PATH;
  if (mayCreate && !isInEnvironment(python)) {
    await createEnvironment(python);
    return environmentPython(requirements);
  }
  if (await areSatisfied(python, requirements)) return undefined;
  if (isInEnvironment(python)) return python;
  throw new Error(
    `${python} is not in a virtual environment, and dlpython never changes a system Python. ` +
      (hasStarted()
        ? "Await python.install() before the first use of Python, and it will make .venv."
        : "Choose an environment, or choose no Python and it will make .venv."),
  );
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

async function installNow(requirements: string[]): Promise<void> {
  const python = await environmentPython(requirements);
  if (!python) return;
  const refresh = hasStarted() ? watchSiteFolder() : undefined;
  await installWith(python, requirements);
  // Python may have started while this waited.
  if (hasStarted()) (refresh ?? watchSiteFolder())();
}

/** Two installers must not work on one environment at once. */
let last: Promise<unknown> = Promise.resolve();

export async function install(requirements: string[]): Promise<void> {
  for (const requirement of requirements) {
    if (
      typeof requirement === "string" && /^[^@]*\.txt$/.test(requirement) && isFile(requirement)
    ) {
      throw new TypeError(`${requirement} is a file of requirements. Pass its lines instead.`);
    }
    if (typeof requirement === "string" && /^\s*[^-@\s][^\0\r\n]*$/.test(requirement)) continue;
    const shown = typeof requirement === "string"
      ? JSON.stringify(requirement)
      : typeof requirement;
    throw new TypeError(
      `Expected a requirement such as "pandas>=2", got ${shown}. Options are refused.`,
    );
  }
  if (requirements.length === 0) return;
  const installing = last.then(() => installNow(requirements));
  last = installing.catch(() => {});
  await installing;
}
