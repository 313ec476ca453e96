/**
 * Collects cycles that run through both heaps. Python says which of its objects live only through
 * JavaScript's references and lead back to JavaScript. Their graph is copied onto those references,
 * for one run of JavaScript's collector, which can then see each cycle whole. Needs the GIL.
 */

import { features } from "../../ffi/compat.ts";
import { Py_EQ } from "../../ffi/constants.ts";
import { hold, releaseHeld } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import type { Borrowed, Owned } from "../../ffi/pointer.ts";
import { wide } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { lendName } from "../convert/names.ts";
import { jsString } from "../convert/scalars.ts";
import { lend } from "../convert/to-python.ts";
import { check, checkAndHold, checkStatus } from "../errors/python-error.ts";
import { leaveForLater } from "../errors/upkeep.ts";
import { releaseAbandoned } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { replaceStores, type Stores, storesAt } from "../host/callers.ts";
import { hostHelper } from "../host/host.ts";
import { inboxObject } from "../host/inbox/inbox.ts";
import type { Claim } from "../reference/claim.ts";
import { allClaims } from "../reference/claims.ts";
import {
  type Export,
  exportAt,
  hasExport,
  replaceExport,
  standInFor,
} from "../reference/exports.ts";
import { emptyNursery } from "../reference/lifetime.ts";
import { collectJavaScript } from "../reference/pressure.ts";
import source from "./cycles.py" with { type: "text" };
import finalizersSource from "./finalizers.py" with { type: "text" };

const helper = new Helper(
  "cycles",
  source,
  compat,
  hostHelper,
  new Helper("finalizers", finalizersSource),
);

/** What cycles.py has found. Each object is known by its place in `edges`. */
interface Graph {
  /** For each object, those that it refers to. */
  readonly edges: number[][];
  /** The places of the claims that were passed in, each with its object. */
  readonly claimed: [claim: number, object: number][];
  /** The numbers of exports, each with the proxy that its watch keeps. */
  readonly kept: [number: number, object: number][];
  /** The numbers of exports and callers, each with the object that stands for it. */
  readonly keys: [number: number, object: number][];
}

/** A traceback can keep the proxy of an export that failed halfway, which JavaScript never had. */
function readGraph(json: string): Graph {
  const graph: Graph = JSON.parse(json);
  const isKnown = ([number]: [number, number]) => hasExport(number) || storesAt(number);
  return { ...graph, kept: graph.kept.filter(isKnown), keys: graph.keys.filter(isKnown) };
}

type Weakened = readonly [number: number, weak: WeakRef<Export | Stores>];

/** Copies the graph, and lets go of what Python holds. Nothing of it may stay on the stack. */
function weaken({ edges, claimed, kept, keys }: Graph, roots: readonly Claim[]): Weakened[] {
  const twins = edges.map((): unknown[] => []);
  edges.forEach((targets, index) => targets.forEach((at) => twins[index]!.push(twins[at])));
  for (const [claim, object] of claimed) {
    const ref = roots[claim]!.deref();
    if (ref) ref.reaches = twins[object];
  }
  for (const [number, object] of kept) exportAt(number).reaches = twins[object];
  const weakened = keys.map(([number, object]): Weakened => {
    const stores = storesAt(number);
    if (stores) replaceStores(number);
    const held = stores ?? replaceExport(number, standInFor(exportAt(number)));
    twins[object]!.push(held);
    return [number, new WeakRef(held)];
  });
  twins.length = 0;
  return weakened;
}

/** Gives the numbers of those that have gone. */
function strengthen(weakened: Weakened[], { claimed, kept }: Graph, roots: readonly Claim[]) {
  const gone = new Set<number>();
  for (const [number, weak] of weakened) {
    const held = weak.deref();
    if (typeof held === "function") replaceStores(number, held);
    else if (held) replaceExport(number, held);
    else gone.add(number);
  }
  for (const [number] of kept) exportAt(number).reaches = undefined;
  for (const [claim] of claimed) {
    const ref = roots[claim]!.deref();
    if (ref) ref.reaches = undefined;
  }
  return gone;
}

/**
 * Leaves the dead objects to Python's own collector, which clears every weak reference to them
 * before it runs any code. No other thread can then get hold of one whose JavaScript has gone.
 */
function bury(objects: Borrowed, dead: Claim[], unkept: Export[]): void {
  // The list holds all of them and now itself, so nothing is freed until the collector runs.
  const count = Number(c.PyList_Size(objects));
  checkStatus(c.PyList_Append(objects, objects));
  for (const claim of dead) claim.abandon();
  releaseAbandoned();
  for (const { watch } of unkept) c.PyObject_SetAttr(watch, lendName("kept"), statics.None);
  // Tracking them anew makes them young, and a collection of the young alone is quick.
  for (let index = 0; index <= count && !features.freeThreading(); index++) {
    const object = c.PyList_GetItem(objects, wide(index)) as Borrowed;
    if (!c.PyObject_GC_IsTracked(object)) continue;
    c.PyObject_GC_UnTrack(object);
    c.PyObject_GC_Track(object);
  }
}

export interface Outcome {
  readonly hasCollected: boolean;
  /** How many of JavaScript's values have gone. */
  readonly freed: number;
  readonly wasCutShort: boolean;
}

function listOf(roots: readonly Claim[]): Borrowed {
  const list = checkAndHold(c.PyList_New(wide(0)));
  for (const { pointer } of roots) checkStatus(c.PyList_Append(list, pointer as Owned));
  return list;
}

/** `budget` is how many objects may be visited. The enclosing `releaseHeld` ends the search. */
export function collectCycles(budget: number): Outcome {
  emptyNursery();
  const roots = allClaims().filter(({ pointer }) => pointer).slice(-budget);
  const found = callWith(check(helper.get("Search")), listOf(roots), inboxObject(), lend(budget));
  if (!found) {
    leaveForLater();
    return { hasCollected: false, freed: 0, wasCutShort: false };
  }
  const search = hold(found);
  const member = (name: string) => checkAndHold(c.PyObject_GetAttr(search, lendName(name)));
  const wasCutShort = member("was_cut_short") === statics.True;
  const graph = readGraph(jsString(member("graph")));
  const nothing = { hasCollected: false, freed: 0, wasCutShort };
  if (graph.keys.length === 0) return nothing;
  const [collect, expected, recount, end] = ["collect", "expected", "recount", "end"].map(member);
  const [zero, name] = [lend(0), lendName("objects")];
  try {
    // From the moment that this reads the counts, no Python runs until `collect`, on any thread.
    const actual = checkAndHold(c.PySequence_List(checkAndHold(c.PyObject_CallNoArgs(recount!))));
    const isCurrent = checkStatus(c.PyObject_RichCompareBool(actual, expected!, Py_EQ)) &&
      graph.claimed.every(([claim]) => roots[claim]!.pointer);
    if (!isCurrent) return nothing;
    const weakened = weaken(graph, roots);
    collectJavaScript();
    const gone = strengthen(weakened, graph, roots);
    if (gone.size > 0) {
      const dead = graph.claimed.map(([claim]) => roots[claim]!).filter((claim) => !claim.deref());
      const unkept = graph.kept.flatMap(([number]) => gone.has(number) ? exportAt(number) : []);
      releaseHeld(() => bury(member("objects"), dead, unkept));
      c.PyObject_SetAttr(search, name, statics.None);
      checkAndHold(callWith(collect!, zero));
    }
    return { hasCollected: true, freed: gone.size, wasCutShort };
  } finally {
    checkAndHold(c.PyObject_CallNoArgs(end!));
  }
}
