/**
 * A WSGI response keeps a thread until it ends, and one that is dropped unread ends only when it is
 * collected. So while such responses have every thread, this runs the collector, less and less often.
 */

import { runtime } from "../../ffi/runtime/mod.ts";

/** How many calls a `Pool` of pool.py runs at once. */
const THREADS = 64;
const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [50, 10_000];

const open = new Set<object>();
let timer: ReturnType<typeof setTimeout> | undefined;

function collectAfter(wait: number): void {
  timer = setTimeout(() => {
    runtime.collectGarbage();
    collectAfter(Math.min(2 * wait, LONGEST_WAIT_MS));
  }, wait);
  timer.unref();
}

export function noteOpened(exchange: object): void {
  if (open.add(exchange).size === THREADS) collectAfter(FIRST_WAIT_MS);
}

export function noteEnded(exchange: object): void {
  if (open.delete(exchange) && open.size < THREADS) clearTimeout(timer);
}
