/**
 * JavaScript's collector sees a small wrapper where Python may hold gigabytes, and so may not run
 * for long. This runs it when the process has grown.
 */

import { runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";

/** Reading the size is a system call. */
const LOOK_EVERY_MS = 10;
const MIN_GROWTH = 256 * 2 ** 20;

let lastLook = 0;
/** The least that the process has taken since the last collection. */
let floor = Infinity;
let collected = false;

export function collectUnderPressure(): void {
  const now = performance.now();
  if (now - lastLook < LOOK_EVERY_MS) return;
  lastLook = now;
  // Memory that the allocator keeps would raise the floor with each collection.
  if (collected) system.returnFreeMemory();
  collected = false;
  const size = process.memoryUsage.rss();
  floor = Math.min(floor, size);
  // Growing with the floor keeps collections rare while the memory is truly in use.
  if (size - floor < Math.max(MIN_GROWTH, floor / 4)) return;
  floor = size;
  collected = true;
  runtime.collectGarbage();
}
