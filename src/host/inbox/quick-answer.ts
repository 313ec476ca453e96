/**
 * Waking a thread that sleeps can take longer than a small call does. So while answers have been
 * coming quickly, JavaScript watches for the next one for a moment before it lets the event loop
 * sleep. The wake-up socket still gets its byte, so nothing depends on this.
 */

import { holdsGil, inboxFlag, isInCallback } from "../../gil/gil.ts";

const WATCH_MS = 0.1;
/** Answers that are taken in this way keep timers and sockets waiting. */
const MS_BETWEEN_TURNS = 1;
/** These two bound the same waits, should a test have stopped the clock. */
const MAX_LOOKS = 10_000;
const MAX_WATCHES = 100;
const MAX_SKIPS = 256;

let lastTurn = 0;
let watches = 0;
let isQueued = false;
/** After a miss, this many chances are passed up, and twice as many after the next. */
let skipsPerMiss = 0;
let skips = 0;

/** The event loop has come round to the wake-up socket. */
export function noteTurn(): void {
  lastTurn = performance.now();
  watches = 0;
}

function comesSoon(): boolean {
  const [flag, end] = [inboxFlag(), performance.now() + WATCH_MS];
  for (let looks = 0; Atomics.load(flag, 0) === 0; looks++) {
    if (looks > MAX_LOOKS || performance.now() > end) return false;
  }
  return true;
}

/** Calls `serve` after the running code, if Python posts to the inbox within a moment of that. */
export function watchForAnswer(serve: () => void): void {
  const isTurnDue = performance.now() - lastTurn > MS_BETWEEN_TURNS || watches++ > MAX_WATCHES;
  if (isQueued || isTurnDue || skips-- > 0) return;
  isQueued = true;
  queueMicrotask(() => {
    isQueued = false;
    // A test runner can turn the event loop from inside a callback.
    if (holdsGil() || isInCallback()) return;
    const hasCome = comesSoon();
    skips = skipsPerMiss = hasCome ? 0 : Math.min(2 * skipsPerMiss + 1, MAX_SKIPS);
    if (hasCome) serve();
  });
}
