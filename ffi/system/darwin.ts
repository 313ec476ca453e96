/** macOS. */

import type { Bindings, Table } from "../declaration.ts";
import type { Pointer } from "../pointer.ts";
import { Posix } from "./posix.ts";

const table = {
  _tlv_atexit: { args: ["pointer", "pointer"], returns: "void" },
  pthread_self: { args: [], returns: "pointer" },
  pthread_get_stacksize_np: { args: ["pointer"], returns: "size_t" },
} as const satisfies Table;

export class Darwin extends Posix {
  readonly #own: Bindings<typeof table> = this.bind(table);

  constructor() {
    super({
      libraries: ["/usr/lib/libSystem.B.dylib"],
      RTLD_GLOBAL: 0x8,
      LC_CTYPE: 2,
      SIGBUS: 10,
      stdin: "__stdinp",
      stdout: "__stdoutp",
    });
  }

  protected pushExitStep(step: Pointer, argument: Pointer): void {
    this.#own._tlv_atexit(step, argument);
  }

  stackBytes(): number {
    return Number(this.#own.pthread_get_stacksize_np(this.#own.pthread_self()));
  }

  returningMemory(free: () => void): void {
    free();
  }
}
