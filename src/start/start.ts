/** Starts the one interpreter of this process, or joins it. It is never stopped or unloaded. */

import { join } from "node:path";
import { allocate } from "../../ffi/allocate.ts";
import { c, findStatics, useLibrary } from "../../ffi/libpython.ts";
import { offset } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import type { SharedLibrary } from "../../ffi/system/interface.ts";
import { system } from "../../ffi/system/mod.ts";
import { searchFolders } from "../discovery/elf.ts";
import { isFile, realPath } from "../discovery/files.ts";
import { type Installation, withChoice } from "../discovery/find.ts";
import { Unusable } from "../discovery/not-found.ts";
import { attachStatus, canJoin, createModule, ownerList } from "../helpers/module.ts";
import { limitRecursion } from "../workers/recursion.ts";
import { guardThreadExit, releaseAtThreadExit } from "../workers/thread-exit.ts";
import { useOwnerList } from "../workers/thread-owned.ts";
import { unpackBundles } from "./bundles.ts";
import { initialize, setup } from "./initialize.ts";
import { freezeSettings, settings } from "./options.ts";

/**
 * The memory behind Python's `Status`: a 32-bit call count, a 32-bit count of the recursion levels
 * that a small stack does without, a 64-bit mark of the thread's end, and the inbox's two 32-bit flags.
 */
export const STATUS_BYTES = 24;

/** `folders` gives the places where the executable would find a library that this one needs. */
function openWithDependencies(
  library: string,
  folders: () => string[],
  tried = new Set<string>(),
): SharedLibrary {
  try {
    return system.openLibrary(library);
  } catch (error) {
    const missing = /([^\s:]+): (?:cannot open shared|No such file)/.exec(String(error))?.[1];
    const found = missing && folders().map((folder) => join(folder, missing)).find(isFile);
    if (!found || tried.has(found)) throw error;
    openWithDependencies(found, folders, tried.add(found));
    return openWithDependencies(library, folders, tried);
  }
}

function open(library: string, executable?: string): void {
  try {
    useLibrary(openWithDependencies(library, () => executable ? searchFolders(executable) : []));
  } catch (error) {
    if (runtime.permissionAdvice(error)) throw error;
    throw new Unusable(
      `its library ${library} did not load (${(error as Error).message}).`,
      `Choose a Python that is built for ${system.platform} on ${system.arch}.`,
    );
  }
}

function refuseAnother(running: string, { library }: Installation): void {
  if (realPath(library) === realPath(running)) return;
  throw new Unusable(
    `this process has already loaded ${running}.`,
    "Configure the same Python in every Worker and every copy of dlpython.",
  );
}

/** Says whether it had to start Python. It gives nothing, and has no GIL, if it is overtaken. */
function takeGilOfRunningPython(
  guard: (startsPython: boolean) => void,
  isOvertaken: () => boolean,
): boolean | undefined {
  const loaded = system.loadedPythonPath();
  if (loaded) open(loaded);
  const running = loaded && c.Py_IsInitialized();
  if (!running || settings.python) {
    withChoice(settings.python, (installation) => {
      if (isOvertaken()) return;
      if (loaded) refuseAnother(loaded, installation);
      else open(installation.library, installation.executable);
      if (!running) initialize(installation, () => guard(true));
    });
  }
  if (isOvertaken()) return undefined;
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

/**
 * Gives this thread's Python state, with the GIL released, and a new thread's status memory. Deno
 * runs the program's microtasks as it spawns its first child, as the search for a Python may do. If
 * one of them has used Python, this start `isOvertaken`, and gives nothing.
 */
export function start(
  isNewThread: boolean,
  isOvertaken: () => boolean,
): { state: Pointer; status: Pointer | null } | undefined {
  try {
    runtime.requestFfi();
    const bundledFolders = unpackBundles();
    return system.withProcessLock(() => {
      const status = isNewThread ? allocate(STATUS_BYTES) : null;
      const mayEnd = status && runtime.isWorker();
      const started = takeGilOfRunningPython((startsPython) => {
        if (mayEnd) guardThreadExit(offset(status, 8), startsPython);
      }, isOvertaken);
      if (started === undefined) return undefined;
      if (status) attachStatus(status, STATUS_BYTES);
      if (mayEnd) releaseAtThreadExit(started);
      if (status) limitRecursion(offset(status, 4));
      useOwnerList(ownerList());
      findStatics();
      freezeSettings();
      if (settings.path) setup.setUp("put_first_on_path", ...settings.path);
      if (bundledFolders.length > 0) setup.setUp("put_first_on_path", ...bundledFolders);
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
