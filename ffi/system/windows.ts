/** Windows, where Python uses the Universal C Runtime. */

import { bindFunction, bindLazily } from "../bind.ts";
import type { Bindings, Table } from "../declaration.ts";
import { Words } from "../memory.ts";
import type { Null, Pointer } from "../pointer.ts";
import { NULL } from "../runtime/mod.ts";
import { readWideString } from "../strings.ts";
import type { NativeStep, SharedLibrary, System } from "./interface.ts";
import { openUnbuffered, type StandardC, standardTable } from "./libc.ts";

const crtTable = {
  ...standardTable,
  __acrt_iob_func: { args: ["int"], returns: "pointer" },
  _lock_file: { args: ["FILE"], returns: "void" },
  _unlock_file: { args: ["FILE"], returns: "void" },
  _dup: { args: ["int"], returns: "int", error: -1 },
  _close: { args: ["int"], returns: "int", error: -1 },
  _fdopen: { args: ["int", "string"], returns: "pointer", error: null },
  _wputenv_s: { args: ["wide string", "wide string"], returns: "int" },
} as const satisfies Table;

const kernelTable = {
  LoadLibraryExW: { args: ["wide string", "pointer?", "int"], returns: "pointer", error: null },
  GetModuleHandleW: { args: ["wide string"], returns: "pointer", nullable: true },
  GetModuleFileNameW: { args: ["pointer", "pointer", "int"], returns: "int", error: 0 },
  GetProcAddress: { args: ["pointer", "string"], returns: "pointer", nullable: true },
  GetLastError: { args: [], returns: "int" },
} as const satisfies Table;

const LOAD_WITH_ALTERED_SEARCH_PATH = 0x8;
const _IONBF = 4;
const FE_INVALID = 0x10;
const MAX_PATH_CHARACTERS = 32_768;

function bind<T extends Table>(library: string, table: T): Bindings<T> {
  return bindLazily(table, (name, declaration) => bindFunction(library, name, declaration));
}

export class Windows implements System {
  readonly platform: string = process.platform;
  readonly arch: string = process.arch;
  readonly #crt = bind("ucrtbase.dll", crtTable);
  readonly #kernel = bind("kernel32.dll", kernelTable);
  readonly libc: StandardC = this.#crt;

  openLibrary(path: string): SharedLibrary {
    // Binding would clear the error, so both are bound first.
    const { LoadLibraryExW, GetLastError } = this.#kernel;
    const handle = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!handle) throw new Error(`Windows error ${GetLastError()}`);
    return { path, addressOf: (name) => this.#kernel.GetProcAddress(handle, name) };
  }

  loadedPythonPath(): string | undefined {
    for (let minor = 9; minor < 40; minor++) {
      const handle = this.#kernel.GetModuleHandleW(`python3${minor}.dll`);
      if (!handle) continue;
      const name = new Words(MAX_PATH_CHARACTERS / 4);
      this.#kernel.GetModuleFileNameW(handle, name.address(), MAX_PATH_CHARACTERS);
      return readWideString(name.address());
    }
    return undefined;
  }

  atThreadExit(): boolean {
    return false;
  }

  markingStep(word: Pointer): NativeStep {
    const kernel = this.#kernel.GetModuleHandleW("kernel32.dll") as Pointer;
    return [this.#kernel.GetProcAddress(kernel, "GetSystemTimeAsFileTime") as Pointer, word];
  }

  /** The lock is that of C's `stdin`, which no JavaScript runtime reads through. */
  withProcessLock<T>(body: () => T): T {
    const stdin = this.standardInput();
    this.#crt._lock_file(stdin);
    try {
      return body();
    } finally {
      this.#crt._unlock_file(stdin);
    }
  }

  variableNames(): string[] {
    return [];
  }

  setVariable(name: string, value = ""): void {
    this.#crt._wputenv_s(name, value);
  }

  isCLocale(): boolean {
    return false;
  }

  tryLocale(): boolean {
    return false;
  }

  standardInput(): Pointer {
    return this.#crt.__acrt_iob_func(0);
  }

  openFile(descriptor: number): Pointer | Null {
    const copy = this.#crt._dup(descriptor);
    if (copy === -1) return NULL;
    const file = openUnbuffered(this.#crt, _IONBF, (mode) => this.#crt._fdopen(copy, mode));
    if (!file) this.#crt._close(copy);
    return file;
  }

  closeDescriptor(descriptor: number): void {
    this.#crt._close(descriptor);
  }

  flushFiles(): void {
    this.#crt.fflush(NULL);
  }

  /** The runtimes hear of Ctrl-C through the console, and not through C's signals. */
  keepingSignalHandlers(body: () => void): void {
    body();
  }

  returnFreeMemory(): void {}

  clearInvalidFlag(): void {
    this.#crt.feclearexcept(FE_INVALID);
  }
}
