/** What Linux and macOS have in common. */

import { bindFunction, bindLazily } from "../bind.ts";
import type { Bindings, Table } from "../declaration.ts";
import { offset, Words } from "../memory.ts";
import type { Null, Pointer } from "../pointer.ts";
import { NULL, runtime } from "../runtime/mod.ts";
import { readString } from "../strings.ts";
import type { NativeStep, SharedLibrary, System } from "./interface.ts";
import { openUnbuffered, type StandardC, standardTable } from "./libc.ts";

const table = {
  ...standardTable,
  dlopen: { args: ["string?", "int"], returns: "pointer", error: null },
  dlsym: { args: ["pointer?", "string"], returns: "pointer", nullable: true },
  dladdr: { args: ["pointer", "pointer"], returns: "int", error: 0 },
  dlerror: { args: [], returns: "string", nullable: true },
  getenv: { args: ["string"], returns: "string", nullable: true },
  setenv: { args: ["string", "string", "int"], returns: "int", error: -1 },
  unsetenv: { args: ["string"], returns: "int", error: -1 },
  geteuid: { args: [], returns: "int" },
  tzset: { args: [], returns: "void" },
  setlocale: { args: ["int", "string?"], returns: "string", nullable: true },
  sigaction: { args: ["int", "pointer?", "pointer?"], returns: "int", error: -1 },
  flockfile: { args: ["FILE"], returns: "void" },
  ftrylockfile: { args: ["FILE"], returns: "int" },
  funlockfile: { args: ["FILE"], returns: "void" },
  usleep: { args: ["int"], returns: "int" },
  dup: { args: ["int"], returns: "int", error: -1 },
  close: { args: ["int"], returns: "int", error: -1 },
  fdopen: { args: ["int", "string"], returns: "pointer", error: null },
  // A pthread_key_t is an unsigned int on Linux and an unsigned long on macOS. Both fit a register.
  pthread_key_create: { args: ["pointer", "pointer"], returns: "int" },
  pthread_key_delete: { args: ["unsigned long"], returns: "int" },
  pthread_setspecific: { args: ["unsigned long", "pointer"], returns: "int" },
} as const satisfies Table;

const RTLD_LAZY = 1;
const RTLD_NOW = 2;
const _IONBF = 2;
const FE_INVALID = 1;
const SIGINT = 2;
/** SIGILL, SIGABRT, SIGFPE and SIGSEGV */
const FAULTS = [4, 6, 8, 11];

/** The names and numbers in which one Unix differs from another. */
export interface Dialect {
  /** Where the C library's functions are, in the order to search. */
  readonly libraries: readonly string[];
  readonly RTLD_GLOBAL: number;
  readonly LC_CTYPE: number;
  readonly SIGBUS: number;
  /** The exported variables that hold C's `stdin` and `stdout`. */
  readonly stdin: string;
  readonly stdout: string;
}

export abstract class Posix implements System {
  readonly platform: string = process.platform;
  readonly arch: string = process.arch;
  readonly namesProgramItself = false;
  readonly libc: StandardC;
  protected readonly c: Bindings<typeof table>;
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
    this.libc = this.c = this.bind(table);
  }

  /** The steps run last first. */
  protected abstract pushExitStep(step: Pointer, argument: Pointer): void;
  abstract stackBytes(): number;
  abstract returningMemory(free: () => void): void;

  prepareExit(): void {}

  /** Binds each function from the first of the dialect's libraries that has it. */
  protected bind<T extends Table>(functions: T): Bindings<T> {
    return bindLazily(functions, (name, declaration) => {
      let failure: unknown;
      for (const library of this.#dialect.libraries) {
        try {
          return bindFunction(library, name, declaration, this.#addressIn(library, name));
        } catch (error) {
          failure ??= error;
        }
      }
      throw failure;
    });
  }

  /** What Bun binds without an address outlives its Worker. The loader's own must do without. */
  #addressIn(library: string, name: string): Pointer | undefined {
    if (name === "dlopen" || name === "dlsym") return undefined;
    return this.c.dlsym(this.c.dlopen(library, RTLD_LAZY), name) || undefined;
  }

  /** A symbol of any library that is open globally. */
  protected globalSymbol(name: string): Pointer | Null {
    // With no path, dlopen gives the global scope. On macOS that handle is RTLD_DEFAULT, or -2.
    return this.c.dlsym(this.c.dlopen(null, RTLD_LAZY), name);
  }

  #globalVariable(name: string): Pointer | Null {
    const address = this.globalSymbol(name);
    return address && new Words(1, address).pointer(0);
  }

  openLibrary(path: string): SharedLibrary {
    // Binding calls the loader too, which would clear the error, so both are bound first.
    const { dlopen, dlerror } = this.c;
    const handle = dlopen(path, RTLD_NOW | this.#dialect.RTLD_GLOBAL);
    if (!handle) throw new Error(dlerror() ?? "dlopen failed");
    return { path, addressOf: (name) => this.c.dlsym(handle, name) };
  }

  loadedPythonPath(): string | undefined {
    const symbol = this.globalSymbol("Py_IsInitialized");
    const info = new Words(4);
    if (!symbol || !this.c.dladdr(symbol, info.address())) return undefined;
    return readString(info.pointer(0) as Pointer);
  }

  atThreadExit(steps: readonly NativeStep[]): void {
    for (const [step, argument] of steps.toReversed()) {
      if (argument) this.pushExitStep(step, argument);
    }
  }

  marker(): Pointer {
    return this.globalSymbol("time") as Pointer;
  }

  /** The lock is that of C's `stdin`, which no JavaScript runtime reads through. */
  withProcessLock<T>(body: () => T): T {
    const { c } = this;
    const stdin = this.standardInput();
    // A Worker that is terminated in `body` unlocks as its thread ends, through this key's destructor.
    const key = runtime.isWorker() ? new Words(1) : undefined;
    if (key) c.pthread_key_create(key.address(), this.globalSymbol("funlockfile") as Pointer);
    // Bound first, so that no JavaScript runs between the two calls.
    const mark = key && c.pthread_setspecific;
    const keyId = key?.pointer(0) as unknown as bigint;
    // Node acts on a termination as soon as a call returns, so a Worker must not wait within one.
    if (key) { while (c.ftrylockfile(stdin) !== 0) c.usleep(200); }
    else c.flockfile(stdin);
    mark?.(keyId, stdin);
    try {
      return body();
    } finally {
      if (key) c.pthread_key_delete(keyId);
      c.funlockfile(stdin);
    }
  }

  variableNames(): string[] {
    const list = this.#globalVariable("environ");
    const names: string[] = [];
    while (list) {
      const entry = new Words(1, offset(list, 8 * names.length)).pointer(0);
      if (!entry) break;
      names.push(readString(entry).split("=", 1)[0]!);
    }
    return names;
  }

  setVariable(name: string, value: string | undefined): void {
    if (value === undefined) this.c.unsetenv(name);
    // Another thread may be reading the environment, so it is changed as seldom as possible.
    else if (this.c.getenv(name) !== value) this.c.setenv(name, value, 1);
  }

  readTimeZone(): void {
    this.c.tzset();
  }

  isCLocale(): boolean {
    return /^(C|POSIX)$/.test(this.c.setlocale(this.#dialect.LC_CTYPE, "") ?? "C");
  }

  tryLocale(name: string): boolean {
    return this.c.setlocale(this.#dialect.LC_CTYPE, name) !== null;
  }

  userId(): number {
    return this.c.geteuid() >>> 0;
  }

  standardInput(): Pointer {
    return this.#globalVariable(this.#dialect.stdin) as Pointer;
  }

  openFile(descriptor: number): Pointer | Null {
    const copy = this.c.dup(descriptor);
    if (copy === -1) return NULL;
    const file = openUnbuffered(this.c, _IONBF, (mode) => this.c.fdopen(copy, mode));
    if (!file) this.c.close(copy);
    return file;
  }

  closeDescriptor(descriptor: number): void {
    try {
      process.getBuiltinModule("node:fs").closeSync(descriptor);
    } catch {
      // Deno keeps a list of its own descriptors, and closes no others.
      this.c.close(descriptor);
    }
  }

  flushFiles(): void {
    const { c } = this;
    // Flushing all waits for each file's lock. `input()` and a starting Worker can keep this one.
    const stdin = this.standardInput();
    if (c.ftrylockfile(stdin) !== 0) {
      return void c.fflush(this.#globalVariable(this.#dialect.stdout));
    }
    c.fflush(NULL);
    c.funlockfile(stdin);
  }

  keepingSignalHandlers(body: () => void): void {
    const saved = [SIGINT, this.#dialect.SIGBUS, ...FAULTS].map((signal) => {
      // Larger than any system's struct sigaction, whose first word is the handler.
      const action = new Words(32);
      this.c.sigaction(signal, NULL, action.address());
      return { signal, action };
    });
    try {
      body();
    } finally {
      for (const { signal, action } of saved) {
        // A fault that the host does not handle may go to Python's faulthandler.
        if (signal === SIGINT || action.pointer(0)) {
          this.c.sigaction(signal, action.address(), NULL);
        }
      }
    }
  }

  clearInvalidFlag(): void {
    this.c.feclearexcept(FE_INVALID);
  }
}
