/** The first start of the interpreter. */

import { delimiter, join } from "node:path";
import { features, internal, requestUtf8Mode } from "../../ffi/compat.ts";
import { c } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { NULL, runtime, wide } from "../../ffi/runtime/mod.ts";
import { readString } from "../../ffi/strings.ts";
import { system } from "../../ffi/system/mod.ts";
import { searchFolders } from "../discovery/elf.ts";
import type { Installation } from "../discovery/find.ts";
import { neededOnPath } from "../discovery/layout.ts";
import { Unusable } from "../discovery/not-found.ts";
import { Helper } from "../helpers/helper.ts";
import { createModule } from "../helpers/module.ts";
import { IS_BUNDLED } from "../location.ts";
import { startPatches } from "../patches/patches.ts";
import { hasBundles } from "./bundles.ts";
import { coerceLocale, exportEnvironment, wantsUtf8Mode } from "./environment.ts";
import source from "./setup.py" with { type: "text" };

export const setup: Helper = new Helper("setup", source);

/** What `python` would read from the environment, but a `PyInitConfig` must be told. */
function optionsOfPython(utf8: boolean): Record<string, number> {
  const { PYTHONDEVMODE, PYTHONHASHSEED, PYTHONINTMAXSTRDIGITS, PYTHONTRACEMALLOC } = process.env;
  const isOn = (name: string) => Number(Number(process.env[name]) > 0);
  const hasSeed = Boolean(PYTHONHASHSEED) && PYTHONHASHSEED !== "random";
  return {
    isolated: 0,
    use_environment: 1,
    user_site_directory: 1,
    safe_path: 0,
    configure_locale: 1,
    install_signal_handlers: 1,
    pathconfig_warnings: 1,
    utf8_mode: Number(utf8),
    dev_mode: Number(Boolean(PYTHONDEVMODE)),
    // Setting any seed, even 0, turns the randomization of hashes off.
    ...hasSeed ? { hash_seed: Number(PYTHONHASHSEED) } : {},
    use_hash_seed: Number(hasSeed),
    tracemalloc: Number(PYTHONTRACEMALLOC || 0),
    perf_profiling: 2 * isOn("PYTHON_PERF_JIT_SUPPORT") || isOn("PYTHONPERFSUPPORT"),
    ...PYTHONINTMAXSTRDIGITS ? { int_max_str_digits: Number(PYTHONINTMAXSTRDIGITS) } : {},
  };
}

/** A start that has failed cannot be tried again. */
let failure: Unusable | undefined;

function initializeByConfig(executable: string, utf8: boolean, guard: () => void): void {
  if (failure) throw failure;
  if (!executable.isWellFormed()) {
    throw new Unusable("the locale cannot spell its path.", "Set PYTHONUTF8=1, or a UTF-8 locale.");
  }
  const config = internal.PyInitConfig_Create();
  if (!config) throw new RangeError("Out of memory while starting Python");
  try {
    const isSet = Object.entries(optionsOfPython(utf8))
      .every(([name, value]) => internal.PyInitConfig_SetInt(config, name, wide(value)) === 0) &&
      internal.PyInitConfig_SetStr(config, "program_name", executable) === 0;
    if (isSet) guard();
    if (isSet && internal.Py_InitializeFromInitConfig(config) === 0) return;
    const message = new Words(1);
    internal.PyInitConfig_GetError(config, message.address());
    const reason = message.pointer(0);
    throw failure = new Unusable(
      `it did not start (${reason ? readString(reason) : "no reason given"}).`,
      "Correct the PYTHON variables of the environment, or choose another Python.",
    );
  } finally {
    internal.PyInitConfig_Free(config);
  }
}

function initializeByName(executable: string, utf8: boolean, guard: () => void): void {
  if (utf8) requestUtf8Mode();
  c.Py_SetProgramName(executable);
  // Python reads this variable, which a venv's launcher would have set, and then removes it.
  if (!features.followsProgramName()) system.setVariable("__PYVENV_LAUNCHER__", executable);
  guard();
  c.Py_Initialize();
}

/** Leaves this thread holding the GIL. `guard` runs just before Python takes it. */
export function initialize(installation: Installation, guard: () => void): void {
  const { executable, basePrefix } = installation;
  const folders = neededOnPath(installation, system.platform);
  if (folders.length > 0) process.env.PATH = [...folders, process.env.PATH].join(delimiter);
  exportEnvironment();
  const utf8 = wantsUtf8Mode();
  coerceLocale();
  // JavaScript's file names are UTF-8, and Python's are in the encoding of the locale.
  const program = !utf8 && internal.Py_DecodeLocale(executable, NULL) || executable;
  system.keepingSignalHandlers(() => {
    (features.initConfig() ? initializeByConfig : initializeByName)(program, utf8, guard);
    createModule();
    const exported = runtime.exportsLibraries ? "libraries" : "";
    startPatches.setUp("apply", exported, ...searchFolders(executable));
    setup.setUp(
      IS_BUNDLED || hasBundles() ? "search_working_folder_last" : "search_working_folder",
    );
  });
  if (!features.followsProgramName()) {
    startPatches.setUp("set_base_executable", join(basePrefix, "python.exe"));
  }
}
