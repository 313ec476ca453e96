/** Linux, with glibc or musl. */

import type { Bindings, Table } from "../declaration.ts";
import { Words } from "../memory.ts";
import type { Pointer } from "../pointer.ts";
import { wide } from "../runtime/mod.ts";
import { Posix } from "./posix.ts";

/** The first three are glibc's alone. */
const table = {
  malloc_trim: { args: ["size_t"], returns: "int" },
  mallopt: { args: ["int", "int"], returns: "int" },
  __cxa_thread_atexit_impl: { args: ["pointer", "pointer", "pointer"], returns: "int" },
  __fsetlocking: { args: ["FILE", "int"], returns: "int" },
  _pthread_cleanup_push: { args: ["pointer", "pointer", "pointer"], returns: "void" },
  pthread_self: { args: [], returns: "pointer" },
  pthread_getattr_np: { args: ["pointer", "pointer"], returns: "int" },
  pthread_attr_getstacksize: { args: ["pointer", "pointer"], returns: "int" },
  pthread_attr_destroy: { args: ["pointer"], returns: "int" },
  getrlimit: { args: ["int", "pointer"], returns: "int" },
  gettid: { args: [], returns: "int" },
} as const satisfies Table;

const FSETLOCKING_BYCALLER = 2;
const RLIMIT_STACK = 3;

const [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD] = [-1, -3];

/** The range within which glibc moves the second of those by itself. The first is twice as large. */
const [LEAST_THRESHOLD, MOST_THRESHOLD] = [2 ** 17, 2 ** 25];

export class Linux extends Posix {
  readonly #own: Bindings<typeof table> = this.bind(table);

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

  protected pushExitStep(step: Pointer, argument: Pointer): void {
    if (this.globalSymbol("__cxa_thread_atexit_impl")) {
      return void this.#own.__cxa_thread_atexit_impl(step, argument, step);
    }
    // musl runs its clean-up handlers even when a thread just returns. A key's destructor would come
    // too late, after the key that holds Python's thread state has been cleared.
    const record = this.libc.calloc(wide(3), wide(8));
    if (record) this.#own._pthread_cleanup_push(record, step, argument);
  }

  /** Since 2.38, glibc's `exit` waits for the lock of each file, which a blocked reader keeps. */
  override prepareExit(): void {
    this.#own.__fsetlocking(this.standardInput(), FSETLOCKING_BYCALLER);
  }

  stackBytes(): number {
    const [own, size] = [this.#own, new Words(2)];
    // For the first thread, glibc would read all of /proc/self/maps, and musl give what is in use.
    if (this.globalSymbol("gettid") && own.gettid() === process.pid) {
      own.getrlimit(RLIMIT_STACK, size.address());
    } else {
      const attributes = new Words(16);
      if (own.pthread_getattr_np(own.pthread_self(), attributes.address()) !== 0) return Infinity;
      own.pthread_attr_getstacksize(attributes.address(), size.address());
      own.pthread_attr_destroy(attributes.address());
    }
    return size.size(0) > 0 ? size.size(0) : Infinity;
  }

  /** Whether the user has set either threshold. */
  #isAllocatorTuned(): boolean {
    return ["trim_threshold", "mmap_threshold"].some((name) =>
      this.c.getenv(`MALLOC_${name.toUpperCase()}_`) ||
      this.c.getenv("GLIBC_TUNABLES")?.includes(name)
    );
  }

  /** `malloc_trim` misses the end of each thread's heap, which only a `free` can give back. */
  returningMemory(free: () => void): void {
    if (!this.globalSymbol("malloc_trim")) return free();
    const set = this.#isAllocatorTuned() ? undefined : this.#own.mallopt;
    set?.(M_TRIM_THRESHOLD, LEAST_THRESHOLD);
    try {
      free();
    } finally {
      // From now on glibc does not raise them, and low ones would make every large array slow.
      set?.(M_TRIM_THRESHOLD, 2 * MOST_THRESHOLD);
      set?.(M_MMAP_THRESHOLD, MOST_THRESHOLD);
    }
    this.#own.malloc_trim(wide(0));
  }
}
