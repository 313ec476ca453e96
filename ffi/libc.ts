/** The few functions of the C library and the system that embedding Python takes. */

import { bindFunction, bindLazily } from "./bind.ts";
import type { Bindings, Table } from "./declaration.ts";
import { bytesAt } from "./memory.ts";
import type { Pointer } from "./pointer.ts";
import type { NativeFunction } from "./runtime/interface.ts";
import { runtime, wide } from "./runtime/mod.ts";
import { encodeString } from "./strings.ts";

const standard = {
  calloc: { args: ["size_t", "size_t"], returns: "pointer", error: null },
  setlocale: { args: ["int", "string?"], returns: "string", nullable: true },
  setvbuf: { args: ["FILE", "pointer?", "int", "size_t"], returns: "int" },
  feclearexcept: { args: ["int"], returns: "int" },
  fclose: { args: ["FILE"], returns: "int" },
  fflush: { args: ["pointer?"], returns: "int" },
} as const satisfies Table;

const posix = {
  dlopen: { args: ["string?", "int"], returns: "pointer", error: null },
  dlsym: { args: ["pointer?", "string"], returns: "pointer", nullable: true },
  dladdr: { args: ["pointer", "pointer"], returns: "int", error: 0 },
  dlerror: { args: [], returns: "string", nullable: true },
  getenv: { args: ["string"], returns: "string", nullable: true },
  setenv: { args: ["string", "string", "int"], returns: "int", error: -1 },
  unsetenv: { args: ["string"], returns: "int", error: -1 },
  sigaction: { args: ["int", "pointer?", "pointer?"], returns: "int", error: -1 },
  flockfile: { args: ["FILE"], returns: "void" },
  ftrylockfile: { args: ["FILE"], returns: "int" },
  funlockfile: { args: ["FILE"], returns: "void" },
  dup: { args: ["int"], returns: "int", error: -1 },
  close: { args: ["int"], returns: "int", error: -1 },
  fdopen: { args: ["int", "string"], returns: "pointer", error: null },
  // A pthread_key_t is an unsigned int on Linux and an unsigned long on macOS. Both fit a register.
  pthread_key_create: { args: ["pointer", "pointer"], returns: "int" },
  pthread_key_delete: { args: ["unsigned long"], returns: "int" },
  pthread_setspecific: { args: ["unsigned long", "pointer"], returns: "int" },
  malloc_trim: { args: ["size_t"], returns: "int" },
  __cxa_thread_atexit_impl: { args: ["pointer", "pointer", "pointer"], returns: "int" },
  _tlv_atexit: { args: ["pointer", "pointer"], returns: "void" },
} as const satisfies Table;

const windows = {
  __acrt_iob_func: { args: ["int"], returns: "pointer" },
  _lock_file: { args: ["FILE"], returns: "void" },
  _unlock_file: { args: ["FILE"], returns: "void" },
  _dup: posix.dup,
  _close: posix.close,
  _fdopen: posix.fdopen,
  _wputenv_s: { args: ["wide string", "wide string"], returns: "int" },
} as const satisfies Table;

const kernel = {
  LoadLibraryExW: { args: ["wide string", "pointer?", "int"], returns: "pointer", error: null },
  GetModuleHandleW: { args: ["wide string"], returns: "pointer", nullable: true },
  GetModuleFileNameW: { args: ["pointer", "pointer", "int"], returns: "int", error: 0 },
  GetProcAddress: { args: ["pointer", "string"], returns: "pointer", nullable: true },
  GetLastError: { args: [], returns: "int" },
} as const satisfies Table;

function libraryNames(): string[] {
  if (process.platform === "win32") return ["ucrtbase.dll"];
  if (process.platform === "darwin") return ["/usr/lib/libSystem.B.dylib"];
  // Before 2.34, glibc kept dlopen and threads in libraries of their own. musl answers to all these.
  return ["libc.so.6", "libdl.so.2", "libpthread.so.0", "libm.so.6", "libc.so"];
}

export const RTLD_LAZY = 1;

/** What Bun binds without an address outlives its Worker. The loader's own must do without. */
function addressIn(library: string, name: string): Pointer | undefined {
  if (process.platform === "win32" || name === "dlopen" || name === "dlsym") return undefined;
  return libc.dlsym(libc.dlopen(library, RTLD_LAZY), name) || undefined;
}

function bindFirst<T extends Table>(table: T, libraries: string[]): Bindings<T> {
  return bindLazily(table, (name, declaration): NativeFunction => {
    let failure: unknown;
    for (const library of libraries) {
      try {
        return bindFunction(library, name, declaration, keepForever, addressIn(library, name));
      } catch (error) {
        failure ??= error;
      }
    }
    throw failure;
  });
}

export const libc: Bindings<typeof standard & typeof posix & typeof windows> = bindFirst(
  { ...standard, ...posix, ...windows },
  libraryNames(),
);

export const FE_INVALID: number = process.platform === "win32" ? 0x10 : 1;

export const kernel32: Bindings<typeof kernel> = bindFirst(kernel, ["kernel32.dll"]);

/** Zeroed memory that belongs to no JavaScript heap, and so outlives a Worker. */
export function allocate(byteLength: number): Pointer {
  const address = libc.calloc(wide(1), wide(byteLength));
  if (!address) throw new RangeError(`Out of memory: could not allocate ${byteLength} bytes`);
  return address;
}

/** A C string that is never freed. */
export function keptString(text: string): Pointer {
  return runtime.addressOf(keepForever(encodeString(text)).buffer);
}

/** A copy that is never freed. */
export function keepForever(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = bytesAt(allocate(bytes.length), bytes.length);
  copy.set(bytes);
  return copy;
}
