/** Looking at files, where a missing or unreadable one is an answer and not an error. */

import { dirname, join, resolve } from "node:path";
import type { FileFacts } from "../../ffi/runtime/files.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { decodeUtf8 } from "../../ffi/strings.ts";

const { files } = runtime;

/** For writing. It is loaded on first use, which most starts can do without. */
export const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

export function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (runtime.permissionAdvice(error)) throw error;
    return undefined;
  }
}

export const stat = (path: string, call: "stat" | "lstat" = "stat"): FileFacts | undefined =>
  attempt(() => files.stat(path, call));
export const isFile = (path: string): boolean => stat(path)?.isFile ?? false;
export const isFolder = (path: string): boolean => stat(path)?.isDirectory ?? false;
export const realPath = (path: string): string | undefined => attempt(() => files.realPath(path));
export const readText = (path: string): string | undefined =>
  attempt(() => decodeUtf8(files.read(path)));

/** The byte order of a file that is marked as UTF-16. */
const utf16Order = (bytes: Uint8Array): "le" | "be" | undefined =>
  ({ 0xfffe: "le", 0xfeff: "be" } as const)[bytes[0]! << 8 | bytes[1]!];

export const isUtf16 = (path: string): boolean =>
  attempt(() => utf16Order(files.read(path))) !== undefined;

/** Reads a file that a person saved, perhaps with a byte-order mark or as PowerShell's UTF-16. */
export const readSavedText = (path: string): string | undefined =>
  attempt(() => {
    const bytes = files.read(path);
    const order = utf16Order(bytes);
    return new TextDecoder(order ? `utf-16${order}` : "utf-8").decode(bytes);
  });

export const listFolder = (path: string): string[] => attempt(() => files.list(path)) ?? [];

/** The first `name` at or above `start` that passes the test. */
export function findUpward(
  start: string,
  name: string,
  test: (path: string) => boolean,
): string | undefined {
  for (let folder = start;; folder = dirname(folder)) {
    if (test(join(folder, name))) return join(folder, name);
    if (dirname(folder) === folder) return undefined;
  }
}

/** A shell does this, but not within quotes, a `.env` file or a program's options. */
export function expandHome(
  path: string,
  env: Readonly<Record<string, string | undefined>>,
): string {
  const home = env.HOME || env.USERPROFILE;
  return home && /^~($|[\\/])/.test(path) ? home + path.slice(1) : path;
}

/** The absolute path for a path or a `file:` URL, in either form. */
export function toPath(location: string | URL): string {
  if (typeof location === "string" && !location.startsWith("file:")) {
    return resolve(expandHome(location, process.env));
  }
  return process.getBuiltinModule("node:url").fileURLToPath(location);
}
