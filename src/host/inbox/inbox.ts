/** JavaScript's end of this thread's inbox. Every copy of the package uses the same one. */

import { shared } from "../../../ffi/copies.ts";
import { c, statics } from "../../../ffi/libpython.ts";
import { itemOf, release } from "../../../ffi/ownership.ts";
import type { Borrowed } from "../../../ffi/pointer.ts";
import { NULL, runtime } from "../../../ffi/runtime/mod.ts";
import { callWith } from "../../../ffi/variadic.ts";
import { fromBorrowed } from "../../convert/from-python.ts";
import { callHelperRaw, checkAndHold, PythonError } from "../../errors/python-error.ts";
import { leaveForLater } from "../../errors/upkeep.ts";
import {
  inboxFlag,
  isClosed,
  isInCallback,
  requestCollection,
  serving,
  withGil,
} from "../../gil/gil.ts";
import { compat, Helper } from "../../helpers/helper.ts";
import { liveExports, removeExport } from "../../reference/exports.ts";
import { upcalls } from "../../upcalls.ts";
import { keepForThread } from "../../workers/thread-owned.ts";
import { forgetCaller, liveCallers } from "../callers.ts";
import source from "./inbox.py" with { type: "text" };
import { noteTurn, watchForAnswer } from "./quick-answer.ts";
import { listen } from "./wake-socket.ts";

const helper = new Helper("inbox", source, compat);

const MEMBERS = ["serve", "run_soon", "review", "sweep", "close", "dropped"] as const;

/** The `Inbox` of inbox.py and its members, which the thread owns. */
type Inbox = Readonly<Record<"object" | typeof MEMBERS[number], Borrowed>>;

const thread = shared(
  "inbox",
  () => ({
    inbox: undefined as Inbox | undefined,
    isSweeping: false,
    hasNewExports: false,
    exportsAtSearch: 0,
  }),
);

function createInbox(): Inbox {
  const object = keepForThread(callHelperRaw(helper, "Inbox"));
  const member = (name: string) =>
    keepForThread(checkAndHold(c.PyObject_GetAttrString(object, name)));
  const members = Object.fromEntries(MEMBERS.map((name) => [name, member(name)]));
  const [farEnd, connector] = [fromBorrowed(member("far_end")), member("connect")];
  const connect = () => withGil(() => checkAndHold(c.PyObject_CallNoArgs(connector)));
  // The socket would otherwise keep the stores of the first request for good.
  runtime.withoutStores(() => listen(farEnd, connect, () => (noteTurn(), serve())));
  return { object, ...members } as Inbox;
}

/** Needs the GIL. */
export function inboxObject(): Borrowed {
  return (thread.inbox ??= createInbox()).object;
}

/** Python's signal handlers run as the inbox is served, and often call `sys.exit`. */
function exitIfAsked(error: unknown): never {
  if (!(error instanceof PythonError && error.matches("SystemExit"))) throw error;
  const code: unknown = error.exception.code ?? 0;
  if (typeof code !== "number") console.error(String(code));
  return process.exit(typeof code === "number" ? code : 1);
}

function serveNow(): void {
  upcalls.settle(checkAndHold(c.PyObject_CallNoArgs(thread.inbox!.serve)));
}

function serve(): void {
  if (isClosed()) return;
  inboxFlag()[0] = 0;
  try {
    runtime.withoutStores(() => serving(serveNow));
  } catch (error) {
    exitIfAsked(error);
  }
}

/** For when the program has just asked another thread for the one thing that it is waiting for. */
export function expectAnswer(): void {
  watchForAnswer(serve);
}

/** Runs what Python has left for the end of this operation. Needs the GIL, and never throws. */
export function runSoon(): void {
  const result = c.PyObject_CallNoArgs(thread.inbox!.run_soon);
  if (!result) c.PyErr_WriteUnraisable(NULL);
  release(result);
}

/** Has Python's threads refused from now on. Needs the GIL. */
export function closeInbox(): void {
  if (thread.inbox) checkAndHold(c.PyObject_CallNoArgs(thread.inbox.close));
}

/** How many exports may be added before the collector looks for cycles among them. */
const LEAST_PILE = 500;

export function noteExport(): void {
  thread.hasNewExports = true;
  thread.exportsAtSearch = Math.min(thread.exportsAtSearch, liveExports());
  if (haveExportsPiledUp()) requestCollection();
}

export function haveExportsPiledUp(): boolean {
  return liveExports() >= 2 * thread.exportsAtSearch + LEAST_PILE;
}

export function noteSearchForCycles(): void {
  thread.exportsAtSearch = liveExports();
}

function review(inbox: Inbox, everything: Borrowed): void {
  thread.hasNewExports = false;
  const result = callWith(inbox.review, everything);
  if (!result) leaveForLater();
  release(result);
}

function sweep(inbox: Inbox): void {
  if (thread.isSweeping) return;
  thread.isSweeping = true;
  const numbers = c.PyObject_CallNoArgs(inbox.sweep);
  thread.isSweeping = false;
  if (!numbers) return leaveForLater();
  for (let index = Number(c.PyTuple_Size(numbers)) - 1; index >= 0; index--) {
    const number = c.PyFloat_AsDouble(itemOf(numbers, index));
    if (!forgetCaller(number)) removeExport(number);
  }
  release(numbers);
}

/** Lets go of what Python has dropped. Needs the GIL, and never throws. */
export function sweepIfDropped(): void {
  const { inbox } = thread;
  if (!inbox || liveExports() + liveCallers() === 0) return;
  if (thread.hasNewExports && !isInCallback()) review(inbox, statics.False);
  if (Number(c.PyList_Size(inbox.dropped)) > 0) sweep(inbox);
}

/** The same, with a look at every proxy that is kept. */
export function sweepThoroughly(): void {
  if (thread.inbox) review(thread.inbox, statics.True);
  sweepIfDropped();
}
