/** The process-wide state that Python reads or changes as it starts. */

import { libc } from "../../ffi/libc.ts";
import { hasSymbol, isAtLeast, symbolAddress } from "../../ffi/libpython.ts";
import { globalSymbol, standardFile } from "../../ffi/loader.ts";
import { bytesAt, offset, Words } from "../../ffi/memory.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { readString } from "../../ffi/strings.ts";

const WINDOWS = process.platform === "win32";
const MACOS = process.platform === "darwin";

/**
 * Runs `body` under a lock that Workers and other copies of this package find without being told:
 * that of C's `stdin`, which neither runtime reads through.
 */
export function withProcessLock<T>(body: () => T): T {
  const stdin = standardFile("stdin");
  // A Worker that is terminated in `body` unlocks as its thread ends, through this key's destructor.
  const key = !WINDOWS && runtime.isWorker() ? new Words(1) : undefined;
  if (key) libc.pthread_key_create(key.address(), globalSymbol("funlockfile") as Pointer);
  // Bound first, so that no JavaScript runs between the two calls.
  const mark = key && libc.pthread_setspecific;
  const keyId = key?.size(0) ?? 0;
  libc[WINDOWS ? "_lock_file" : "flockfile"](stdin);
  mark?.(keyId, stdin);
  try {
    return body();
  } finally {
    if (key) libc.pthread_key_delete(keyId);
    libc[WINDOWS ? "_unlock_file" : "funlockfile"](stdin);
  }
}

/** Writes out what C code has buffered, which Bun's exit would lose. */
export function flushFiles(): void {
  if (WINDOWS) return void libc.fflush(NULL);
  // Flushing all waits for each file's lock. `input()` and a starting Worker can keep this one.
  const stdin = standardFile("stdin");
  if (libc.ftrylockfile(stdin) !== 0) return void libc.fflush(standardFile("stdout"));
  libc.fflush(NULL);
  libc.funlockfile(stdin);
}

export function setVariable(name: string, value: string): void {
  if (WINDOWS) libc._wputenv_s(name, value);
  else libc.setenv(name, value, 1);
}

function variableNamesInC(): string[] {
  const environ = WINDOWS ? NULL : globalSymbol("environ");
  const list = environ && new Words(1, environ).pointer(0);
  const names: string[] = [];
  while (list) {
    const entry = new Words(1, offset(list, 8 * names.length)).pointer(0);
    if (!entry) break;
    names.push(readString(entry).split("=", 1)[0]!);
  }
  return names;
}

/** Bun keeps changes to `process.env`, and what it read from `.env`, away from C. */
export function exportEnvironment(): void {
  // A Worker may have been given a smaller environment, which is not the process's.
  for (const name of runtime.isWorker() ? [] : variableNamesInC()) {
    if (!(name in process.env)) libc.unsetenv(name);
  }
  for (const [name, value] of Object.entries(process.env)) {
    // Bytes that are not UTF-8 reach JavaScript as U+FFFD, so C's own copy is the true one.
    if (value === undefined || /[\0\uFFFD]/.test(name + value)) continue;
    if (WINDOWS || libc.getenv(name) !== value.toWellFormed()) {
      setVariable(name, value.toWellFormed());
    }
  }
}

/** `python` turns UTF-8 mode on by request, in the C locale and from 3.15. `Py_Initialize` may not. */
export function chooseUtf8Mode(): void {
  const LC_CTYPE = WINDOWS || MACOS ? 2 : 0;
  const inCLocale = () => !WINDOWS && /^(C|POSIX)$/.test(libc.setlocale(LC_CTYPE, "") ?? "C");
  const { PYTHONUTF8 } = process.env;
  if (
    hasSymbol("Py_UTF8Mode") && (PYTHONUTF8 ? PYTHONUTF8 === "1" : inCLocale() || isAtLeast(15))
  ) {
    new Int32Array(bytesAt(symbolAddress("Py_UTF8Mode"), 4).buffer)[0] = 1;
  }
}

/** Runs `body`, then puts back the host's handling of Ctrl-C. */
export function keepingSigint(body: () => void): void {
  if (WINDOWS) return body();
  const SIGINT = 2;
  // Larger than any system's struct sigaction, which is only saved and handed back.
  const action = new Words(32);
  libc.sigaction(SIGINT, NULL, action.address());
  try {
    body();
  } finally {
    libc.sigaction(SIGINT, action.address(), NULL);
  }
}
