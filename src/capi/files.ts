/** A `FILE *` for a file descriptor. */

import type { Pointer } from "../../ffi/pointer.ts";
import { system } from "../../ffi/system/mod.ts";
import type { Arguments } from "./values.ts";

/** The stream lasts for one call. It has no buffer, so the descriptor ends where C stopped. */
export function takeFile(args: Arguments): Pointer {
  const descriptor = Number(args.integer(32, true));
  // The interactive loop knows standard input by its address.
  if (descriptor === 0) return system.standardInput();
  const file = system.openFile(descriptor);
  if (!file) throw args.refuse("an open file descriptor");
  args.defer(() => system.libc.fclose(file));
  return file;
}
