/**
 * JavaScript's collector sees a small wrapper where Python may hold gigabytes, and so may not run
 * for long. This asks for a collection when the process has grown, or references have piled up:
 * first of the young, which is quick, then of everything, and last of Python's own cycles.
 */

import { shared } from "../../ffi/copies.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { requestCollection } from "../gil/gil.ts";
import { type Generations, newClaims, newlyOldClaims, survivingClaims } from "./claims.ts";

/** What can be done about pressure, from the least to the most. */
const REMEDIES = [
  /** Let the collections that the engine runs by itself take the references of this job. */
  "unpin",
  "young",
  /** Collect the young, and find how much memory they held. */
  "weigh",
  "all",
  /** A cycle within Python grows old while its wrapper waits, and Python seldom looks at the old. */
  "python",
] as const;

export type Remedy = typeof REMEDIES[number];

const MEGABYTE = 2 ** 20;
const USUAL_STEP = 128 * MEGABYTE;
const LEAST_STEP = 8 * MEGABYTE;

/** The objects may become smaller, so a weighing serves few batches, and more if it is repeated. */
const [FIRST_BATCHES, MOST_BATCHES] = [8, 256];

/** More is dead once a job has ended, so one that is running may pass the limits by this factor. */
const SLACK_WITHIN_JOB = 1.2;

/** Reading the size takes 10 µs. */
const MEASURE_EVERY_MS = 2;

/** How many references a hot loop may make between two readings of the clock. */
const LONGEST_STRIDE = 8;

/** A job that makes fewer references than this is left to end by itself. */
const FIRST_UNPIN = 8192;
const UNPIN_EVERY = 2048;

/** Releasing more at once would be a long pause. */
const MOST_CLAIMS = 30_000;

/** Where JavaScript's own heap is large, a full collection is slow, and must be that much rarer. */
const CLAIMS_PER_MS_OF_PAUSE = 1000;

const state = shared("pressure", () => ({
  lastLook: 0,
  stride: 1,
  lastMeasure: 0,
  size: 0,
  /** What the process took after the last full collection of each heap, or else at first. */
  sizeAfter: { all: 0, python: 0 },
  /** The least that the process has taken since everything was collected. */
  floor: Infinity,
  /** The same since the young were weighed. */
  youngFloor: Infinity,
  /** How long JavaScript's collector last took over everything. */
  pause: 0,
  /** After how many new claims the young are collected, and for how many more times. */
  batch: MOST_CLAIMS,
  batchesLeft: 0,
  nextBatches: FIRST_BATCHES,
  unpinAt: FIRST_UNPIN,
  remedy: "unpin" as Remedy,
}));

let limit: number | undefined;

/** By how much the process may grow, under a container's limit or none. */
export function stepFrom(floor: number, limit: number): number {
  // Growing with the floor keeps collections rare while the memory is truly in use.
  return Math.max(LEAST_STEP, Math.min(Math.max(USUAL_STEP, floor / 4), (limit - floor) / 3));
}

const step = () => stepFrom(state.floor, limit ??= runtime.memoryLimit() || Infinity);

/** How much the young may add before they are weighed. */
const youngStep = () => step() / 3;

/** Zero if the process is out of descriptors, as Linux gives the size in a file. */
function readSize(): number {
  try {
    return process.memoryUsage.rss();
  } catch {
    return 0;
  }
}

/** The size of the process, or the last that was known. */
export function processSize(): number {
  const size = readSize() || state.size;
  if (state.size === 0) state.sizeAfter = { all: size, python: size };
  state.floor = Math.min(state.floor, size);
  state.youngFloor = Math.min(state.youngFloor, size);
  return state.size = size;
}

/** Whether the collections of JavaScript's heap have left the process larger and larger. */
const isPythonDue = () => state.sizeAfter.all - state.sizeAfter.python >= step() / 2;

/** The growth since everything was collected, in steps. */
export const growth = (size: number = processSize()): number => (size - state.floor) / step();

function request(remedy: Remedy): void {
  if (REMEDIES.indexOf(remedy) > REMEDIES.indexOf(state.remedy)) state.remedy = remedy;
  requestCollection();
}

/** The most that has been asked for since the last call. */
export function takeRemedy(): Remedy {
  const { remedy } = state;
  state.remedy = "unpin";
  return remedy;
}

/** `slack` is by what factor the limits for a full collection may be passed. */
function measure(now: number, slack: number): void {
  if (now - state.lastMeasure < MEASURE_EVERY_MS) return;
  state.lastMeasure = now;
  const size = processSize();
  const room = Math.max(MOST_CLAIMS, survivingClaims(), state.pause * CLAIMS_PER_MS_OF_PAUSE);
  if (isPythonDue()) request("python");
  else if (Math.max(growth(size), newlyOldClaims() / room) >= slack) request("all");
  else if (state.batchesLeft === 0 && size - state.youngFloor >= youngStep()) request("weigh");
}

/**
 * `unclaimed` is how many new references have no claim yet. Gives how many more may be made before
 * the next look.
 */
export function lookWithinJob(unclaimed: number): number {
  const now = performance.now();
  // What is made that quickly is small, but a large object may follow it.
  state.stride = now - state.lastLook < 0.05 ? Math.min(state.stride + 1, LONGEST_STRIDE) : 1;
  state.lastLook = now;
  measure(now, SLACK_WITHIN_JOB);
  const count = newClaims() + unclaimed;
  if (count >= state.batch) request("young");
  else if (count >= state.unpinAt) request("unpin");
  return state.stride;
}

/**
 * Objects can grow with no new reference being made. Only a new height counts here, so that a
 * program which takes memory and gives it back by itself is not collected each time.
 */
export function lookAsTimePasses(): void {
  if (processSize() - state.sizeAfter.all >= SLACK_WITHIN_JOB * step()) request("all");
  else if (isPythonDue()) request("python");
}

export function lookAfterJob(): void {
  state.unpinAt = newClaims() + FIRST_UNPIN;
  state.nextBatches = FIRST_BATCHES;
  if (newClaims() > 0) measure(performance.now(), 1);
  if (newClaims() >= state.batch) request("young");
}

function endBatches(): void {
  state.batchesLeft = 0;
  state.batch = MOST_CLAIMS;
}

export function noteUnpinned(): void {
  state.unpinAt = newClaims() + UNPIN_EVERY;
}

export function collectJavaScript(): void {
  const start = performance.now();
  runtime.collectGarbage();
  state.pause = performance.now() - start;
}

/**
 * Works out how many references make a batch, from what `count` of them have just freed. `before`
 * was the size of the process. Each batch then reuses the memory of the last, which is ten times as
 * quick to fill as memory that the system has yet to map.
 */
export function weigh(count: number, before: number): void {
  const freed = before - (state.youngFloor = processSize());
  if (freed < youngStep() / 2) return;
  state.batch = Math.min(count * Math.min(youngStep(), USUAL_STEP / 3) / freed, MOST_CLAIMS);
  state.batchesLeft = state.nextBatches;
  state.nextBatches = Math.min(2 * state.nextBatches, MOST_BATCHES);
}

/** After a full collection, growth is measured from here on. */
export function noteCollection(generations: Generations): void {
  if (generations === "all") {
    state.youngFloor = state.floor = Infinity;
    state.sizeAfter.all = processSize();
  }
  if (generations === "all" || --state.batchesLeft <= 0) endBatches();
  state.unpinAt = FIRST_UNPIN;
}

export function notePythonCollection(): void {
  state.sizeAfter.all = state.sizeAfter.python = processSize();
}
