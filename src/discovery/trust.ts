/** Whose files may decide what code runs. */

import { system } from "../../ffi/system/mod.ts";
import { stat } from "./files.ts";

const ROOT = 0;

function ownUser(): number | undefined {
  try {
    return system.userId();
  } catch {
    // Deno was denied FFI, so this process will run no Python of its own.
    return undefined;
  }
}

/**
 * Whether a path belongs to root, to this process's account or to the owner of the folder `near`.
 * A link and what it leads to must both. A path that does not exist is trusted.
 */
export function isTrusted(path: string, near?: string): boolean {
  const owners = [stat(path), stat(path, "lstat")];
  return owners.every((owner) =>
    !owner || owner.uid === ROOT || owner.uid === (ownUser() ?? owner.uid) ||
    (near !== undefined && owner.uid === stat(near)?.uid)
  );
}
