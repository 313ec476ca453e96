/** Windows, where Python uses the Universal C Runtime. */

import { bindFunction, bindLazily } from "../bind.ts";
import type { Bindings, Table } from "../declaration.ts";
import { Words } from "../memory.ts";
import type { Null, Pointer } from "../pointer.ts";
import { NULL, wide } from "../runtime/mod.ts";
import { readWideString } from "../strings.ts";
import type { NativeStep, SharedLibrary, System } from "./interface.ts";
import { openUnbuffered, type StandardC, standardTable } from "./libc.ts";

const crtTable = {
  ...standardTable,
  __acrt_iob_func: { args: ["int"], returns: "pointer" },
  _dup: { args: ["int"], returns: "int", error: -1 },
  _open_osfhandle: { args: ["pointer", "int"], returns: "int", error: -1 },
  _close: { args: ["int"], returns: "int", error: -1 },
  _fdopen: { args: ["int", "string"], returns: "pointer", error: null },
  _tzset: { args: [], returns: "void" },
  _wputenv_s: { args: ["wide string", "wide string"], returns: "int" },
} as const satisfies Table;

const kernelTable = {
  LoadLibraryExW: { args: ["wide string", "pointer?", "int"], returns: "pointer", error: null },
  GetModuleHandleW: { args: ["wide string"], returns: "pointer", nullable: true },
  GetModuleFileNameW: { args: ["pointer", "pointer", "int"], returns: "int", error: 0 },
  GetProcAddress: { args: ["pointer", "string"], returns: "pointer", nullable: true },
  GetCurrentThreadStackLimits: { args: ["pointer", "pointer"], returns: "void" },
  GetLastError: { args: [], returns: "int" },
  CreateFileMappingW: {
    args: ["ssize_t", "pointer?", "int", "int", "int", "wide string"],
    returns: "pointer",
    error: null,
  },
  MapViewOfFile: {
    args: ["pointer", "int", "int", "int", "size_t"],
    returns: "pointer",
    error: null,
  },
  UnmapViewOfFile: { args: ["pointer"], returns: "int" },
  FlsAlloc: { args: ["pointer"], returns: "int", error: -1 },
  FlsSetValue: { args: ["int", "pointer?"], returns: "int", error: 0 },
  CreateMutexW: { args: ["pointer?", "int", "wide string"], returns: "pointer", error: null },
  WaitForSingleObject: { args: ["pointer", "int"], returns: "int" },
  ReleaseMutex: { args: ["pointer"], returns: "int" },
  CloseHandle: { args: ["pointer"], returns: "int" },
  DuplicateHandle: {
    args: ["ssize_t", "ssize_t", "ssize_t", "pointer", "int", "int", "int"],
    returns: "int",
    error: 0,
  },
} as const satisfies Table;

const LOAD_WITH_ALTERED_SEARCH_PATH = 0x8;
/** Both the handle of this process, and that of no file. */
const MINUS_ONE = wide(-1);
const INFINITE = -1;
const PAGE_READWRITE = 4;
const FILE_MAP_WRITE = 2;
const DUPLICATE_SAME_ACCESS = 2;
const _IONBF = 4;
const FE_INVALID = 0x10;
const MAX_PATH_CHARACTERS = 32_768;

function bind<T extends Table>(library: string, table: T): Bindings<T> {
  return bindLazily(table, (name, declaration) => bindFunction(library, name, declaration));
}

export class Windows implements System {
  readonly platform: string = process.platform;
  readonly arch: string = process.arch;
  readonly namesProgramItself = true;
  readonly #crt = bind("ucrtbase.dll", crtTable);
  readonly #kernel = bind("kernel32.dll", kernelTable);
  readonly libc: StandardC = this.#crt;
  #exitSlots: number[] = [];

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

  /**
   * Each step is the callback of one slot of fiber-local storage, which Windows calls in the order
   * of the slots. There are few slots, so all threads share theirs through named memory. It needs
   * the process lock.
   */
  atThreadExit(steps: readonly NativeStep[]): void {
    const kernel = this.#kernel;
    const name = `Local\\dlpython-exit-${process.pid}`;
    const mapping = kernel.CreateFileMappingW(MINUS_ONE, NULL, PAGE_READWRITE, 0, 4096, name);
    const memory = mapping && kernel.MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, wide(0));
    if (!memory) throw new RangeError("Out of memory while preparing a Worker");
    const slots = new Words(steps.length, memory);
    // The first handle stays open, and with it the memory.
    if (slots.size(0) !== 0) kernel.CloseHandle(mapping as Pointer);
    else steps.forEach(([step], index) => slots.setSize(index, kernel.FlsAlloc(step) + 1));
    this.#exitSlots = steps.map((_, index) => slots.size(index) - 1);
    for (const [index, [, argument]] of [...steps.entries()].reverse()) {
      if (argument) kernel.FlsSetValue(this.#exitSlots[index]!, argument);
    }
    kernel.UnmapViewOfFile(memory);
  }

  /** A thread that starts needs the lock of the slots, and holds the loader's while it waits. */
  changeExitSteps(first: number, argument: Pointer | Null): void {
    // Read first, so that no JavaScript runs between the two calls.
    const { FlsSetValue } = this.#kernel;
    const [one, next] = [this.#exitSlots[first]!, this.#exitSlots[first + 1]!];
    FlsSetValue(one, argument);
    FlsSetValue(next, argument);
  }

  marker(): Pointer {
    const kernel = this.#kernel.GetModuleHandleW("kernel32.dll") as Pointer;
    return this.#kernel.GetProcAddress(kernel, "GetSystemTimeAsFileTime") as Pointer;
  }

  /** Windows frees a mutex whose thread has ended, as that of a terminated Worker may have. */
  withProcessLock<T>(body: () => T): T {
    const mutex = this.#kernel.CreateMutexW(NULL, 0, `Local\\dlpython-start-${process.pid}`);
    if (!mutex) throw new RangeError("Out of memory while starting Python");
    this.#kernel.WaitForSingleObject(mutex, INFINITE);
    try {
      return body();
    } finally {
      this.#kernel.ReleaseMutex(mutex);
      this.#kernel.CloseHandle(mutex);
    }
  }

  closeDescriptor(descriptor: number): void {
    process.getBuiltinModule("node:fs").closeSync(descriptor);
  }

  prepareExit(): void {}

  variableNames(): string[] {
    return [];
  }

  setVariable(name: string, value = ""): void {
    this.#crt._wputenv_s(name, value);
  }

  readTimeZone(): void {
    this.#crt._tzset();
  }

  isCLocale(): boolean {
    return false;
  }

  tryLocale(): boolean {
    return false;
  }

  userId(): undefined {}

  standardInput(): Pointer {
    return this.#crt.__acrt_iob_func(0);
  }

  /** The runtime has a table of descriptors of its own, which only libuv's function can read. */
  #copyDescriptor(descriptor: number): number {
    if (descriptor >= 0 && descriptor <= 2) return this.#crt._dup(descriptor);
    const program = this.#kernel.GetModuleHandleW(process.execPath);
    const name = "uv_get_osfhandle";
    const address = program && this.#kernel.GetProcAddress(program, name);
    if (!address) {
      throw new TypeError("On Windows, this runtime's file descriptors cannot be given to C.");
    }
    const declaration = { args: ["int"], returns: "ssize_t" } as const;
    const handle = Number(bindFunction(process.execPath, name, declaration, address)(descriptor));
    const copy = new Words(1);
    const { DuplicateHandle } = this.#kernel;
    const isCopied = handle > 0 &&
      DuplicateHandle(
        MINUS_ONE,
        wide(handle),
        MINUS_ONE,
        copy.address(),
        0,
        0,
        DUPLICATE_SAME_ACCESS,
      );
    return isCopied ? this.#crt._open_osfhandle(copy.pointer(0) as Pointer, 0) : -1;
  }

  openFile(descriptor: number): Pointer | Null {
    const copy = this.#copyDescriptor(descriptor);
    if (copy === -1) return NULL;
    const file = openUnbuffered(this.#crt, _IONBF, (mode) => this.#crt._fdopen(copy, mode));
    if (!file) this.#crt._close(copy);
    return file;
  }

  flushFiles(): void {
    this.#crt.fflush(NULL);
  }

  /** The runtimes hear of Ctrl-C through the console, and not through C's signals. */
  keepingSignalHandlers(body: () => void): void {
    body();
  }

  stackBytes(): number {
    const ends = new Words(2);
    this.#kernel.GetCurrentThreadStackLimits(ends.address(0), ends.address(1));
    return ends.size(1) - ends.size(0);
  }

  returningMemory(free: () => void): void {
    free();
  }

  clearInvalidFlag(): void {
    this.#crt.feclearexcept(FE_INVALID);
  }
}
