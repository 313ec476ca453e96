/**
 * Bun stops watching a `.py` file that is saved by renaming, as many editors do. It never loses a
 * `.txt` file, so this watches the folder and reloads by writing to one.
 */

import { mkdirSync, watch, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder, checksum } from "../discovery/cache.ts";
import { currentPlace } from "../discovery/choose.ts";
import { isFile, stat } from "../discovery/files.ts";

export const IS_WATCHING: boolean = ["--hot", "--watch"].some((flag) =>
  process.execArgv.includes(flag)
);

/** Gives the file to import, which changes when `file` has been saved and `isStale` says so. */
export function watchThroughBell(file: string, isStale: () => boolean): string | undefined {
  const folder = cacheFolder(currentPlace());
  if (!folder) return undefined;
  const bell = join(folder, `reload-${checksum(file)}.txt`);
  const ring = () => {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      writeFileSync(bell, `${Date.now()}`);
    } catch {
      // The cache is read-only.
    }
  };
  if (!isFile(bell)) ring();
  if (!isFile(bell)) return undefined;
  const original = stat(file)?.ino;
  let isLost = false;
  try {
    watch(dirname(file), () => {
      isLost ||= stat(file)?.ino !== original;
      if (isLost && isFile(file) && isStale()) ring();
    }).unref();
    return bell;
  } catch {
    // Bun's own watcher remains.
    return undefined;
  }
}
