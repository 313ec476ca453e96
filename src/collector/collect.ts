/** Collects garbage at once, within synchronous code too. All but `collectEverything` need the GIL. */

import { releaseHeld } from "../../ffi/held.ts";
import { c } from "../../ffi/libpython.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { apartFromCallers } from "../gil/apart.ts";
import { releaseAbandoned, withGil } from "../gil/gil.ts";
import { liveCallers } from "../host/callers.ts";
import { haveExportsPiledUp, noteSearchForCycles, sweepThoroughly } from "../host/inbox/inbox.ts";
import { newClaims, separateClaims, sweepClaims, sweepIfCollected } from "../reference/claims.ts";
import { liveExports } from "../reference/exports.ts";
import { emptyNursery } from "../reference/lifetime.ts";
import {
  collectJavaScript,
  growth,
  noteCollection,
  notePythonCollection,
  noteUnpinned,
  processSize,
  takeRemedy,
  weigh,
} from "../reference/pressure.ts";
import { scope } from "../reference/scope.ts";
import { importModule } from "../source/modules.ts";
import { collectCycles } from "./cycles.ts";

/** How many of Python's objects a search may visit, which takes about 30 ms. */
const USUAL_BUDGET = 20_000;

let budget = USUAL_BUDGET;
let isCollecting = false;
/** Where there were cycles, there will be more, and one collection can serve for both. */
let expectsCycles = false;

const mayHaveCycles = () => liveExports() + liveCallers() > 0;

function releaseDead(): void {
  sweepClaims("all");
  releaseAbandoned();
  sweepThoroughly();
}

/** Says whether JavaScript's collector has run. */
function search(most: number): boolean {
  const { hasCollected, freed, wasCutShort } = releaseHeld(() => collectCycles(most));
  releaseDead();
  noteSearchForCycles();
  expectsCycles = freed > 0;
  // A cycle may run through more objects than were visited.
  budget = wasCutShort && freed === 0 ? 2 * budget : wasCutShort ? budget : USUAL_BUDGET;
  return hasCollected;
}

/** `most` is how many objects a search for cycles may visit, or zero for no search. */
function collect(most: number): void {
  sweepThoroughly();
  if (most > 0 && mayHaveCycles() && search(most)) return;
  separateClaims();
  collectJavaScript();
  releaseDead();
}

/** It releases references, which can run any code, and so come back here. */
function exclusively(body: () => void): void {
  if (isCollecting) return;
  isCollecting = true;
  try {
    // An overflow halfway through could lose a value, so one must come now if at all.
    Reflect.apply(emptyNursery, undefined, new Array(8192));
    apartFromCallers(() => (releaseAbandoned(), body()));
  } finally {
    isCollecting = false;
  }
}

function collectYoung(isWeighing: boolean): void {
  const [count, before] = [newClaims(), isWeighing ? processSize() : 0];
  runtime.collectYoung();
  sweepClaims("young");
  if (isWeighing) {
    system.returningMemory(releaseAbandoned);
    weigh(count, before);
  } else releaseAbandoned();
  noteCollection("young");
}

function collectAll(): void {
  const searches = expectsCycles || haveExportsPiledUp();
  const run = () => collect(searches ? budget : 0);
  // Memory that the allocator keeps would raise the floor with each collection.
  if (growth() > 0.25) system.returningMemory(run);
  else run();
  // The floor then stays, so the pressure soon asks again. Two short pauses beat a long one.
  if (!searches && mayHaveCycles() && growth() > 0.5) expectsCycles = true;
  else noteCollection("all");
}

/** It does nothing while the program has disabled Python's collector. */
function collectWithinPython(): void {
  system.returningMemory(() => c.PyGC_Collect());
  notePythonCollection();
}

function relievePressure(): void {
  const remedy = takeRemedy();
  if (remedy === "python") return exclusively(collectWithinPython);
  if (remedy === "all" || haveExportsPiledUp()) return exclusively(collectAll);
  if (remedy !== "unpin") return exclusively(() => collectYoung(remedy === "weigh"));
  if (!isCollecting) sweepIfCollected();
  noteUnpinned();
  runtime.unpinWeakTargets();
}

export function collectUnderPressure(): void {
  try {
    relievePressure();
  } catch {
    // The stack or Python's memory has run out. The pressure will ask again.
  }
}

/** `python.collect`. */
export function collectEverything(): void {
  // PyGC_Collect does nothing while the collector is disabled.
  const collectPython = () => scope(() => importModule("gc").collect());
  withGil(() =>
    exclusively(() => {
      // What only Python's own garbage holds would look as if it were in use.
      if (mayHaveCycles()) collectPython();
      collect(Infinity);
    })
  );
  withGil(() => apartFromCallers(collectPython));
}
