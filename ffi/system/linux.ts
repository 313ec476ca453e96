/** Linux, with glibc or musl. */

import type { Bindings, Table } from "../declaration.ts";
import { wide } from "../runtime/mod.ts";
import type { NativeStep } from "./interface.ts";
import { Posix } from "./posix.ts";

/** musl has neither. */
const glibcTable = {
  malloc_trim: { args: ["size_t"], returns: "int" },
  __cxa_thread_atexit_impl: { args: ["pointer", "pointer", "pointer"], returns: "int" },
} as const satisfies Table;

export class Linux extends Posix {
  readonly #glibc: Bindings<typeof glibcTable> = this.bind(glibcTable);

  constructor() {
    super({
      // Before 2.34, glibc kept dlopen and threads in libraries of their own. musl answers to all.
      libraries: ["libc.so.6", "libdl.so.2", "libpthread.so.0", "libm.so.6", "libc.so"],
      RTLD_GLOBAL: 0x100,
      LC_CTYPE: 0,
      SIGBUS: 7,
      stdin: "stdin",
      stdout: "stdout",
    });
  }

  atThreadExit(steps: readonly NativeStep[]): boolean {
    if (!this.globalSymbol("__cxa_thread_atexit_impl")) return false;
    for (const [step, argument] of steps.toReversed()) {
      this.#glibc.__cxa_thread_atexit_impl(step, argument, step);
    }
    return true;
  }

  returnFreeMemory(): void {
    if (this.globalSymbol("malloc_trim")) this.#glibc.malloc_trim(wide(0));
  }
}
