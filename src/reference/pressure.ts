/**
 * JavaScript's collector sees a small wrapper where Python may hold gigabytes, and so may not run
 * for long. This asks for a collection when the process has grown, or references have piled up.
 */

import { shared } from "../../ffi/copies.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { requestCollection } from "../gil/gil.ts";
import { claims, newClaims } from "./claims.ts";

const MEGABYTE = 2 ** 20;
const USUAL_STEP = 128 * MEGABYTE;
const LEAST_STEP = 8 * MEGABYTE;

/** Reading the size takes 10 µs. */
const MEASURE_EVERY_MS = 2;

/** Releasing more at once would be a long pause. */
const MOST_NEW_CLAIMS = 30_000;

/** Where JavaScript's own heap is large, a collection is slow, and must be that much rarer. */
const CLAIMS_PER_MS_OF_PAUSE = 1000;

const state = shared("pressure", () => ({
  lastLook: 0,
  lastMeasure: 0,
  /** The least that the process has taken since the last collection. */
  floor: Infinity,
  pause: 0,
}));

let limit: number | undefined;

/** By how much the process may grow, under a container's limit or none. */
export function stepFrom(floor: number, limit: number): number {
  // Growing with the floor keeps collections rare while the memory is truly in use.
  return Math.max(LEAST_STEP, Math.min(Math.max(USUAL_STEP, floor / 4), (limit - floor) / 3));
}

/** The growth since the last collection, in steps. */
export function growth(): number {
  const size = process.memoryUsage.rss();
  state.floor = Math.min(state.floor, size);
  limit ??= runtime.memoryLimit() || Infinity;
  return (size - state.floor) / stepFrom(state.floor, limit);
}

/** Gives how many references may be made before the next look. */
export function lookForPressure(moment: "within the job" | "after the job"): number {
  const now = performance.now();
  const isHot = now - state.lastLook < 0.1;
  state.lastLook = now;
  if (now - state.lastMeasure >= MEASURE_EVERY_MS) {
    state.lastMeasure = now;
    const old = claims().length - newClaims();
    const pile = newClaims() / Math.max(MOST_NEW_CLAIMS, old, state.pause * CLAIMS_PER_MS_OF_PAUSE);
    // More is dead once a job has ended, so one that is running gets some time to do that.
    if (Math.max(growth(), pile) >= (moment === "after the job" ? 1 : 1.2)) requestCollection();
  }
  return isHot ? 8 : 1;
}

/** Measures growth from here on. `pause` is how long JavaScript's collector took. */
export function noteCollection(pause: number): void {
  state.floor = process.memoryUsage.rss();
  state.pause = pause;
}
