/**
 * Bun stops watching a `.py` file that is saved by renaming, as many editors do. It never loses a
 * `.txt` file, so this watches the folder and reloads by writing to one.
 */

import { watch } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder, checksum, writeCache } from "../../discovery/cache.ts";
import { currentSurroundings } from "../../discovery/choose.ts";
import { isFile, stat } from "../../discovery/files.ts";

export const IS_WATCHING: boolean = ["--hot", "--watch"].some((flag) =>
  process.execArgv.includes(flag)
);

/** Gives the file to import, which changes when `file` has been saved and `isStale` says so. */
export function watchThroughTrigger(file: string, isStale: () => boolean): string | undefined {
  const folder = cacheFolder(currentSurroundings());
  if (!folder) return undefined;
  const trigger = join(folder, `reload-${checksum(file)}.txt`);
  const touch = () => writeCache(trigger, `${Date.now()}`);
  if (!isFile(trigger)) touch();
  if (!isFile(trigger)) return undefined;
  const original = stat(file)?.ino;
  let isLost = false;
  try {
    watch(dirname(file), () => {
      isLost ||= stat(file)?.ino !== original;
      if (isLost && isFile(file) && isStale()) touch();
    }).unref();
    return trigger;
  } catch {
    // Bun's own watcher remains.
    return undefined;
  }
}
