/** Starts the one interpreter of this process, or joins it. It is never stopped or unloaded. */

import { delimiter, dirname, join } from "node:path";
import { allocate } from "../../ffi/libc.ts";
import { c, findStatics, hasSymbol, useLibrary } from "../../ffi/libpython.ts";
import { loadedPythonPath, openLibrary } from "../../ffi/loader.ts";
import { offset } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { isFolder, realPath } from "../discovery/files.ts";
import { type Installation, withChoice } from "../discovery/find.ts";
import { condaDllFolders } from "../discovery/layout.ts";
import { Unusable } from "../discovery/not-found.ts";
import { attachActivity, callBoot, createBootModule, ownerList } from "./boot.ts";
import { freezeSettings, settings } from "./options.ts";
import * as host from "./process.ts";
import { useOwnerList } from "./thread-owned.ts";
import { guardThreadExit, releaseAtThreadExit } from "./worker-guard.ts";
import { limitRecursion } from "./worker-stack.ts";

/** A 32-bit stamp that changes with each call, padding, and a 64-bit mark of the thread's end. */
const ACTIVITY_BYTES = 16;

export function open(library: string): void {
  try {
    useLibrary(openLibrary(library));
  } catch (error) {
    if (runtime.permissionAdvice(error)) throw error;
    throw new Unusable(
      `its library ${library} did not load (${(error as Error).message}).`,
      `Choose a Python that is built for ${process.platform} on ${process.arch}.`,
    );
  }
}

/**
 * The variables that tell Python 3.11 and later where it lives, for a version that no longer has
 * `Py_SetProgramName`. It finds its prefix from the `python3` on PATH.
 */
function locatingVariables(executable: string): Record<string, string> {
  return {
    PYTHONEXECUTABLE: executable,
    PATH: [dirname(executable), process.env.PATH].filter(Boolean).join(delimiter),
  };
}

/** Leaves this thread holding the GIL. */
export function initialize(
  { executable, basePrefix }: Installation,
  byName: boolean,
  guard = () => {},
): void {
  if (process.platform === "win32" && isFolder(join(basePrefix, "conda-meta"))) {
    process.env.PATH = [...condaDllFolders(basePrefix), process.env.PATH].join(delimiter);
  }
  host.exportEnvironment();
  host.chooseUtf8Mode();
  const variables = Object.entries(byName ? {} : locatingVariables(executable));
  const before = variables.map(([name]) => process.env[name]);
  if (byName) c.Py_SetProgramName(executable);
  for (const [name, value] of variables) host.setVariable(name, value);
  host.keepingSigint(() => {
    guard();
    c.Py_Initialize();
    createBootModule();
    callBoot("_start");
  });
  variables.forEach(([name], index) => {
    const value = before[index];
    callBoot("_restore_environment", name, ...(value === undefined ? [] : [value]));
  });
}

function refuseAnother(running: string, { library }: Installation): void {
  if (realPath(library) === realPath(running)) return;
  throw new Unusable(
    `this process has already loaded ${running}.`,
    "Configure the same Python in every Worker and every copy of dlpython.",
  );
}

let asyncioHelper: [name: string, source: string] | undefined;

/** Has a helper load as soon as anything imports asyncio. */
export function loadWithAsyncio(name: string, source: string): void {
  asyncioHelper = [name, source];
}

/** Says whether it had to start Python. */
function takeGilOfRunningPython(guard: (startsPython: boolean) => void): boolean {
  const loaded = loadedPythonPath();
  if (loaded) open(loaded);
  const running = loaded && c.Py_IsInitialized();
  if (!running || settings.python) {
    withChoice(settings.python, (installation) => {
      if (loaded) refuseAnother(loaded, installation);
      else open(installation.library);
      if (!running) initialize(installation, hasSymbol("Py_SetProgramName"), () => guard(true));
    });
  }
  if (!running) return true;
  guard(false);
  // Never paired with a release, so this thread keeps one state, and its locals, until it ends.
  c.PyGILState_Ensure();
  createBootModule();
  return false;
}

/** Gives this thread's Python state, with the GIL released, and a new thread's activity words. */
export function start(isNewThread: boolean): { state: Pointer; activity: Pointer | null } {
  try {
    return host.withProcessLock(() => {
      const activity = isNewThread ? allocate(ACTIVITY_BYTES) : null;
      const mayEnd = activity && runtime.isWorker();
      const started = takeGilOfRunningPython((startsPython) => {
        if (mayEnd) guardThreadExit(offset(activity, 8), startsPython);
      });
      if (mayEnd) {
        releaseAtThreadExit(started);
        limitRecursion();
      }
      if (activity) attachActivity(activity, ACTIVITY_BYTES);
      useOwnerList(ownerList());
      if (asyncioHelper) callBoot("_load_with_asyncio", ...asyncioHelper);
      findStatics();
      freezeSettings();
      if (settings.path) callBoot("_put_first_on_path", ...settings.path);
      if (settings.argv) callBoot("_set_argv", ...settings.argv);
      return { state: c.PyEval_SaveThread(), activity };
    });
  } catch (error) {
    const advice = runtime.permissionAdvice(error);
    if (!advice) throw error;
    throw new Error(`dlpython lacks a permission. ${advice}`, { cause: error });
  }
}
