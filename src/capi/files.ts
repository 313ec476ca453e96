/** A `FILE *` for a file descriptor. */

import { libc } from "../../ffi/libc.ts";
import { standardFile } from "../../ffi/loader.ts";
import type { Pointer } from "../../ffi/pointer.ts";
import { NULL, wide } from "../../ffi/runtime/mod.ts";
import type { Arguments } from "./values.ts";

const WINDOWS = process.platform === "win32";
const UNBUFFERED = WINDOWS ? 4 : 2;

export const closeDescriptor = (descriptor: number): void =>
  void libc[WINDOWS ? "_close" : "close"](descriptor);

/** The stream lasts for one call. It has no buffer, so the descriptor ends where C stopped. */
export function takeFile(args: Arguments): Pointer {
  const descriptor = Number(args.integer(32, true));
  // The interactive loop knows standard input by its address.
  if (descriptor === 0) return standardFile("stdin");
  const copy = libc[WINDOWS ? "_dup" : "dup"](descriptor);
  for (const mode of copy === -1 ? [] : ["r+b", "rb", "wb"]) {
    const file = libc[WINDOWS ? "_fdopen" : "fdopen"](copy, mode);
    if (!file) continue;
    libc.setvbuf(file, NULL, UNBUFFERED, wide(0));
    args.defer(() => libc.fclose(file));
    return file;
  }
  if (copy !== -1) closeDescriptor(copy);
  throw args.refuse("an open file descriptor");
}
