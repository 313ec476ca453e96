/** Starts the one interpreter of this process, or joins it. It is never stopped or unloaded. */

import { delimiter, dirname } from "node:path";
import { allocate } from "../../ffi/allocate.ts";
import { features } from "../../ffi/compat.ts";
import { c, findStatics, useLibrary } from "../../ffi/libpython.ts";
import { offset } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { realPath } from "../discovery/files.ts";
import { type Installation, withChoice } from "../discovery/find.ts";
import { neededOnPath } from "../discovery/layout.ts";
import { Unusable } from "../discovery/not-found.ts";
import { compat, Helper, native } from "../helpers/helper.ts";
import { attachStatus, canJoin, createModule, ownerList } from "../helpers/module.ts";
import { limitRecursion } from "../workers/recursion.ts";
import { guardThreadExit, releaseAtThreadExit } from "../workers/thread-exit.ts";
import { useOwnerList } from "../workers/thread-owned.ts";
import { chooseUtf8Mode, coerceLocale, exportEnvironment } from "./environment.ts";
import { freezeSettings, settings } from "./options.ts";
import ownSymbolsSource from "./own_symbols.py" with { type: "text" };
import setupSource from "./setup.py" with { type: "text" };
import signalsSource from "./signals.py" with { type: "text" };

const setup = new Helper(
  "setup",
  setupSource,
  compat,
  new Helper("signals", signalsSource, native),
  new Helper("own_symbols", ownSymbolsSource, native),
);

/**
 * The memory behind Python's `Status`: a 32-bit call count, a 32-bit count of the recursion levels
 * that a Worker does without, and a 64-bit mark of the thread's end.
 */
const STATUS_BYTES = 16;

export function open(library: string): void {
  try {
    useLibrary(system.openLibrary(library));
  } catch (error) {
    if (runtime.permissionAdvice(error)) throw error;
    throw new Unusable(
      `its library ${library} did not load (${(error as Error).message}).`,
      `Choose a Python that is built for ${system.platform} on ${system.arch}.`,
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
  installation: Installation,
  byName: boolean,
  guard = () => {},
): void {
  const { executable } = installation;
  const folders = neededOnPath(installation, system.platform);
  if (folders.length > 0) process.env.PATH = [...folders, process.env.PATH].join(delimiter);
  exportEnvironment();
  chooseUtf8Mode();
  coerceLocale();
  const variables = Object.entries(byName ? {} : locatingVariables(executable));
  const before = variables.map(([name]) => process.env[name]);
  if (byName) c.Py_SetProgramName(executable);
  for (const [name, value] of variables) system.setVariable(name, value);
  system.keepingSignalHandlers(() => {
    guard();
    c.Py_Initialize();
    createModule();
    setup.setUp("start", runtime.exportsLibraries ? "libraries" : "");
  });
  variables.forEach(([name], index) => {
    const value = before[index];
    setup.setUp("restore_environment", name, ...(value === undefined ? [] : [value]));
  });
}

function refuseAnother(running: string, { library }: Installation): void {
  if (realPath(library) === realPath(running)) return;
  throw new Unusable(
    `this process has already loaded ${running}.`,
    "Configure the same Python in every Worker and every copy of dlpython.",
  );
}

/** Says whether it had to start Python. */
function takeGilOfRunningPython(guard: (startsPython: boolean) => void): boolean {
  const loaded = system.loadedPythonPath();
  if (loaded) open(loaded);
  const running = loaded && c.Py_IsInitialized();
  if (!running || settings.python) {
    withChoice(settings.python, (installation) => {
      if (loaded) refuseAnother(loaded, installation);
      else open(installation.library);
      if (!running) initialize(installation, features.programName(), () => guard(true));
    });
  }
  if (!running) return true;
  guard(false);
  // Never paired with a release, so this thread keeps one state, and its locals, until it ends.
  c.PyGILState_Ensure();
  if (!canJoin()) {
    c.PyEval_SaveThread();
    throw new Error(
      "Another release of dlpython is using Python in this process. Install only one.",
    );
  }
  createModule();
  return false;
}

/** Gives this thread's Python state, with the GIL released, and a new thread's status memory. */
export function start(isNewThread: boolean): { state: Pointer; status: Pointer | null } {
  try {
    runtime.requestFfi();
    return system.withProcessLock(() => {
      const status = isNewThread ? allocate(STATUS_BYTES) : null;
      const mayEnd = status && runtime.isWorker();
      const started = takeGilOfRunningPython((startsPython) => {
        if (mayEnd) guardThreadExit(offset(status, 8), startsPython);
      });
      if (status) attachStatus(status, STATUS_BYTES);
      if (mayEnd) {
        releaseAtThreadExit(started);
        limitRecursion(offset(status, 4));
      }
      useOwnerList(ownerList());
      findStatics();
      freezeSettings();
      if (settings.path) setup.setUp("put_first_on_path", ...settings.path);
      if (settings.argv) setup.setUp("set_argv", ...settings.argv);
      return { state: c.PyEval_SaveThread(), status };
    });
  } catch (error) {
    const advice = runtime.permissionAdvice(error);
    if (!advice) throw error;
    const denied = (error as Error).message.replace(/, run again.*/, "");
    throw new Error(`dlpython lacks a permission. ${denied}. ${advice}`, { cause: error });
  }
}
