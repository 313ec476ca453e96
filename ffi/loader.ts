/** Opens shared libraries with the system's loader, which offers what the runtimes do not. */

import { kernel32, libc, RTLD_LAZY } from "./libc.ts";
import { Words } from "./memory.ts";
import type { Null, Pointer } from "./pointer.ts";
import { NULL } from "./runtime/mod.ts";
import { readString, readWideString } from "./strings.ts";

const WINDOWS = process.platform === "win32";
const MACOS = process.platform === "darwin";
const RTLD_GLOBAL = MACOS ? 0x8 : 0x100;
const LOAD_WITH_ALTERED_SEARCH_PATH = 0x8;

export interface SharedLibrary {
  readonly path: string;
  addressOf(name: string): Pointer | Null;
}

/** Opens a library for good. Its symbols become global, as C extensions expect of libpython. */
export function openLibrary(path: string): SharedLibrary {
  if (WINDOWS) {
    const { LoadLibraryExW, GetLastError } = kernel32;
    const handle = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!handle) throw new Error(`Windows error ${GetLastError()}`);
    return { path, addressOf: (name) => kernel32.GetProcAddress(handle, name) };
  }
  // Binding calls the loader too, which would clear the error, so both are bound first.
  const { dlopen, dlerror } = libc;
  const handle = dlopen(path, RTLD_LAZY | RTLD_GLOBAL);
  if (!handle) throw new Error(dlerror() ?? "dlopen failed");
  return { path, addressOf: (name) => libc.dlsym(handle, name) };
}

/** A symbol of any library that is open globally. Not on Windows, which has no such scope. */
export function globalSymbol(name: string): Pointer | Null {
  // With no path, dlopen gives the global scope. RTLD_DEFAULT is -2 on macOS, which Bun cannot pass.
  return libc.dlsym(libc.dlopen(null, RTLD_LAZY), name);
}

export function standardFile(name: "stdin" | "stdout"): Pointer {
  if (WINDOWS) return libc.__acrt_iob_func(name === "stdin" ? 0 : 1);
  return new Words(1, globalSymbol(MACOS ? `__${name}p` : name) as Pointer).pointer(0) as Pointer;
}

/** The path of the libpython that this process has open, if any. */
export function loadedPythonPath(): string | undefined {
  if (WINDOWS) return loadedWindowsPythonPath();
  const symbol = globalSymbol("Py_IsInitialized");
  const info = new Words(4);
  if (!symbol || !libc.dladdr(symbol, info.address())) return undefined;
  return readString(info.pointer(0) as Pointer);
}

function loadedWindowsPythonPath(): string | undefined {
  const maxCharacters = 32_768;
  for (let minor = 9; minor < 40; minor++) {
    const handle = kernel32.GetModuleHandleW(`python3${minor}.dll`);
    if (!handle) continue;
    const name = new Words(maxCharacters / 4);
    kernel32.GetModuleFileNameW(handle, name.address(), maxCharacters);
    return readWideString(name.address());
  }
  return undefined;
}
