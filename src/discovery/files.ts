/** Looking at files, where a missing or unreadable one is an answer and not an error. */

import type { Stats } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { runtime } from "../../ffi/runtime/mod.ts";

/** Loaded on first use, since Deno takes about 35 ms to load it. */
export const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

export function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (runtime.permissionAdvice(error)) throw error;
    return undefined;
  }
}

export const stat = (path: string): Stats | undefined =>
  attempt(() => fs().statSync(path, { throwIfNoEntry: false }));
export const isFile = (path: string): boolean => stat(path)?.isFile() ?? false;
export const isFolder = (path: string): boolean => stat(path)?.isDirectory() ?? false;
export const realPath = (path: string): string | undefined =>
  attempt(() => fs().realpathSync(path));
export const readText = (path: string): string | undefined =>
  attempt(() => fs().readFileSync(path, "utf8"));

/** The byte order of a file that is marked as UTF-16. */
const utf16Order = (bytes: Uint8Array): "le" | "be" | undefined =>
  ({ 0xfffe: "le", 0xfeff: "be" } as const)[bytes[0]! << 8 | bytes[1]!];

export const isUtf16 = (path: string): boolean =>
  attempt(() => utf16Order(fs().readFileSync(path))) !== undefined;

/** Reads a file that a person saved, perhaps with a byte-order mark or as PowerShell's UTF-16. */
export const readSavedText = (path: string): string | undefined =>
  attempt(() => {
    const bytes = fs().readFileSync(path);
    const order = utf16Order(bytes);
    return new TextDecoder(order ? `utf-16${order}` : "utf-8").decode(bytes);
  });

export const listFolder = (path: string): string[] => attempt(() => fs().readdirSync(path)) ?? [];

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
