/**
 * JavaScript's collector sees a small wrapper where Python may hold gigabytes, and so may not run
 * for long. This runs it when the process has grown.
 */

import { libc } from "../../ffi/libc.ts";
import { globalSymbol } from "../../ffi/loader.ts";
import { runtime, wide } from "../../ffi/runtime/mod.ts";

/** Reading the size is a system call. */
const LOOK_EVERY_MS = 10;
const MIN_GROWTH = 256 * 2 ** 20;

let lastLook = 0;
/** The least that the process has taken since the last collection. */
let floor = Infinity;
let collected = false;

/** glibc keeps what was freed, which would raise the floor with each collection. */
function returnFreeMemory(): void {
  if (process.platform === "linux" && globalSymbol("malloc_trim")) libc.malloc_trim(wide(0));
}

export function collectUnderPressure(): void {
  const now = performance.now();
  if (now - lastLook < LOOK_EVERY_MS) return;
  lastLook = now;
  if (collected) returnFreeMemory();
  collected = false;
  const size = process.memoryUsage.rss();
  floor = Math.min(floor, size);
  // Growing with the floor keeps collections rare while the memory is truly in use.
  if (size - floor < Math.max(MIN_GROWTH, floor / 4)) return;
  floor = size;
  collected = true;
  runtime.collectGarbage();
}
