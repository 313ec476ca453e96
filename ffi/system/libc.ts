/** The parts of the C library that every system has. */

import type { Bindings, Table } from "../declaration.ts";
import type { Null, Pointer } from "../pointer.ts";
import { NULL, wide } from "../runtime/mod.ts";

export const standardTable = {
  calloc: { args: ["size_t", "size_t"], returns: "pointer", error: null },
  // Its result, the first argument again, is of no use.
  memcpy: { args: ["pointer", "pointer", "size_t"], returns: "void" },
  _exit: { args: ["int"], returns: "void" },
  setvbuf: { args: ["FILE", "pointer?", "int", "size_t"], returns: "int" },
  feclearexcept: { args: ["int"], returns: "int" },
  fclose: { args: ["FILE"], returns: "int" },
  fflush: { args: ["pointer?"], returns: "int" },
} as const satisfies Table;

export type StandardC = Bindings<typeof standardTable>;

/** Opens a stream in the widest mode that its descriptor allows. `unbuffered` is `_IONBF`. */
export function openUnbuffered(
  libc: StandardC,
  unbuffered: number,
  open: (mode: string) => Pointer | Null,
): Pointer | Null {
  for (const mode of ["r+b", "rb", "wb"]) {
    const file = open(mode);
    if (!file) continue;
    libc.setvbuf(file, NULL, unbuffered, wide(0));
    return file;
  }
  return NULL;
}
