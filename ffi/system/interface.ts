import type { Null, Pointer } from "../pointer.ts";
import type { StandardC } from "./libc.ts";

export interface SharedLibrary {
  readonly path: string;
  addressOf(name: string): Pointer | Null;
}

/** A C function of one argument, and that argument. With none, the function is not called. */
export type NativeStep = readonly [step: Pointer, argument: Pointer | undefined];

/** All that dlpython needs from an operating system. */
export interface System {
  /** As `process.platform` and `process.arch` name them. */
  readonly platform: string;
  readonly arch: string;
  /** Whether Python before 3.11 asks the system for the program's name, whatever it was told. */
  readonly namesProgramItself: boolean;
  /** The functions of the C library that are the same everywhere. */
  readonly libc: StandardC;

  /** Opens a library for good. Its symbols become global, as C extensions expect of libpython. */
  openLibrary(path: string): SharedLibrary;
  /** The path of the libpython that this process has open, if any. */
  loadedPythonPath(): string | undefined;

  /**
   * Has C functions run in order as this thread ends. Every call in the process must list the same
   * functions. A thread's later call may give arguments only to steps before those of its first.
   */
  atThreadExit(steps: readonly NativeStep[]): void;
  /**
   * Gives a step and the next another argument, or none, both at once. It exists where the steps
   * run under a lock that other threads need, and so must not wait.
   */
  changeExitSteps?(first: number, argument: Pointer | Null): void;
  /** A C function that writes a 64-bit word other than zero to its argument. */
  marker(): Pointer;
  /** The size of this thread's stack in bytes. It is Infinity if there is no limit, or no telling. */
  stackBytes(): number;
  /** Runs `body` under a lock that Workers and other copies of this package find by themselves. */
  withProcessLock<T>(body: () => T): T;

  /** The names in C's environment, where it can hold one that `process.env` has lost. */
  variableNames(): string[];
  /** Sets a variable in C's environment, or with no value removes it. */
  setVariable(name: string, value: string | undefined): void;
  /** Has C read `TZ` again, which it otherwise does only once. */
  readTimeZone(): void;
  /** Whether the environment selects the locale "C", whose encoding is ASCII. */
  isCLocale(): boolean;
  /** Selects a locale for the encoding of text, and says whether the system has it. */
  tryLocale(name: string): boolean;

  /** The account that the process runs as, where files have owners by number. */
  userId(): number | undefined;

  standardInput(): Pointer;
  /** An unbuffered `FILE *` on a copy of a JavaScript descriptor, for the caller to close. */
  openFile(descriptor: number): Pointer | Null;
  /** Closes a descriptor that `openFile` would take. */
  closeDescriptor(descriptor: number): void;
  /** Writes out what C code has buffered, which Bun's exit would lose. */
  flushFiles(): void;
  /** Keeps C's `exit` from waiting for a thread that is blocked. */
  prepareExit(): void;

  /** Runs `body`, then puts back the host's handling of Ctrl-C and of faults. */
  keepingSignalHandlers(body: () => void): void;

  /**
   * Runs `free` and hands all free memory back to the system, where the allocator would keep it.
   * Of what is freed later, the allocator keeps up to 64 MB for reuse.
   */
  returningMemory(free: () => void): void;
  /** Clears the processor's flag for an invalid floating-point operation. */
  clearInvalidFlag(): void;
}
