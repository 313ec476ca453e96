/** This thread's `Host` object in Python, and the making and dropping of proxies. */

import { METH_VARARGS } from "../../ffi/constants.ts";
import { hold } from "../../ffi/held.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { fromBorrowed, noteCopyMarker } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw, checkAndHold, PythonError } from "../errors/python-error.ts";
import { inboxFlag, IS_WORKER, isClosed, serving, withGil } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { moduleMember } from "../helpers/module.ts";
import { addExport, type Identities, proxyOf, removeExport } from "../reference/exports.ts";
import { settings } from "../start/options.ts";
import { upcalls } from "../upcalls.ts";
import { deposit, keepForThread } from "../workers/thread-owned.ts";
import source from "./host.py" with { type: "text" };
import inboxSource from "./inbox/inbox.py" with { type: "text" };
import { noteTurn, watchForAnswer } from "./inbox/quick-answer.ts";
import { defineCFunction, makeCFunction, stackFloor, stackObject } from "./stack.ts";
import { listen } from "./inbox/wake-socket.ts";

export const hostHelper: Helper = new Helper("host", source, compat);
const inboxHelper = new Helper("inbox", inboxSource, compat);

/** The thread owns these. */
interface Host {
  readonly object: Borrowed;
  readonly serve: Borrowed;
  readonly watch: Borrowed;
  readonly sweep: Borrowed;
  readonly close: Borrowed;
  /** The list of the proxies that Python has freed since the last sweep. */
  readonly dropped: Borrowed;
}

let host: Host | undefined;

const METH_O = 0x8;

let definitions: Record<"general" | "positional", Pointer> | undefined;

/** One C function serves every JavaScript function, in the two forms of `callJavaScript`. */
function defineEntries(): NonNullable<typeof definitions> {
  const signature = { args: ["pointer", "pointer"], returns: "pointer" } as const;
  const code = runtime.callback(signature, upcalls.callJavaScript);
  return definitions = {
    general: defineCFunction("javascript", code, METH_VARARGS),
    positional: defineCFunction("javascript", code, METH_O),
  };
}

let entry: Borrowed | undefined;

function nativeEntry(): Borrowed {
  return entry ??= keepForThread(makeCFunction((definitions ?? defineEntries()).general, NULL));
}

/** Calls the function of one key with a tuple of arguments. The current operation holds it. */
export function lendPositionalEntry(key: Borrowed): Borrowed {
  return makeCFunction(definitions!.positional, key);
}

/** Lets `dlpython.js` reach this thread before it has a host, which is slow to make. */
export function offerGlobals(): void {
  withGil(() => {
    const isMain = IS_WORKER ? statics.False : statics.True;
    checkAndHold(callWith(moduleMember("_offer_globals"), nativeEntry(), isMain));
    noteCopyMarker(moduleMember("to_js"));
  });
}

/** Python's signal handlers run as the inbox is served, and often call `sys.exit`. */
function exitIfAsked(error: unknown): never {
  if (!(error instanceof PythonError && error.matches("SystemExit"))) throw error;
  const code: unknown = error.exception.code ?? 0;
  if (typeof code !== "number") console.error(String(code));
  return process.exit(typeof code === "number" ? code : 1);
}

function createHost(): Host {
  const inbox = callHelperRaw(inboxHelper, "Inbox", lend(settings.callbackTimeout / 1000));
  const parts = [nativeEntry(), inbox, stackObject(), lend(stackFloor())];
  const object = keepForThread(callHelperRaw(hostHelper, "Host", ...parts));
  const member = (name: string, of: Borrowed = object) =>
    keepForThread(checkAndHold(c.PyObject_GetAttrString(of, name)));
  const [serve, farEnd] = [member("serve", inbox), fromBorrowed(member("far_end", inbox))];
  const [close, dropped] = [member("close"), member("dropped")];
  const created = { object, serve, close, dropped, watch: member("watch"), sweep: member("sweep") };
  const connect = () => withGil(() => checkAndHold(c.PyObject_CallNoArgs(connector)));
  const connector = member("connect", inbox);
  listen(farEnd, connect, () => (noteTurn(), serveInbox()));
  return created;
}

function serveInbox(): void {
  if (isClosed()) return;
  inboxFlag()[0] = 0;
  try {
    serving(() => upcalls.settle(checkAndHold(c.PyObject_CallNoArgs(host!.serve))));
  } catch (error) {
    exitIfAsked(error);
  }
}

/** For when the program has just asked another thread for the one thing that it is waiting for. */
export function expectAnswer(): void {
  watchForAnswer(serveInbox);
}

/** Has Python's threads refused from now on. Needs the GIL. */
export function closeHost(): void {
  if (host) checkAndHold(c.PyObject_CallNoArgs(host.close));
}

/** Needs the GIL. */
export function hostObject(): Borrowed {
  return (host ??= createHost()).object;
}

let sweeping = false;

/** Lets go of the values that Python has dropped. Needs the GIL, and never throws. */
function sweep(host: Host): void {
  if (sweeping) return;
  sweeping = true;
  const keys = c.PyObject_CallNoArgs(host.sweep);
  sweeping = false;
  if (!keys) {
    // The next sweep tries again. Anything but a lack of room came from a signal handler.
    const lacksRoom = ["MemoryError", "RecursionError"].some((name) =>
      c.PyErr_ExceptionMatches(exceptionType(name))
    );
    return lacksRoom ? c.PyErr_Clear() : c.PyErr_WriteUnraisable(NULL);
  }
  for (let index = Number(c.PyTuple_Size(keys)) - 1; index >= 0; index--) {
    removeExport(c.PyFloat_AsDouble(itemOf(keys, index)));
  }
  release(keys);
}

export function sweepIfDropped(): void {
  if (host && Number(c.PyList_Size(host.dropped)) > 0) sweep(host);
}

let nextNumber = 1;

/** A `Key` of host.py, held by the current operation. */
function lendExportKey(number: number): Borrowed {
  const key = callHelperRaw(hostHelper, "Key", lend(number));
  if (c.PyObject_GC_IsTracked(key)) c.PyObject_GC_UnTrack(key);
  return key;
}

export interface ProxyPlan {
  value: unknown;
  receiver?: unknown;
  /** Where to find, and to record, the one proxy for `identity`. */
  identities?: Identities;
  identity?: unknown;
  dropped?: (hasReturned: boolean) => void;
  /** Makes the Python object from the host and the key. The object must hold the key. */
  make(host: Borrowed, key: Borrowed): Borrowed;
}

/** The Python object for a JavaScript value, owned by the enclosing `withGil`. */
export function lendProxy(plan: ProxyPlan): Borrowed {
  const { value, receiver, identities, identity = value, dropped } = plan;
  const existing = proxyOf(identities?.get(identity));
  if (existing) return hold(existing);
  const number = nextNumber++;
  const key = lendExportKey(number);
  const address = plan.make(hostObject(), key);
  const weakPair = checkAndHold(callWith(host!.watch, key, address));
  const watch = newRef(itemOf(weakPair, 0));
  addExport(number, {
    value,
    receiver,
    identities,
    identity,
    address,
    watch,
    weakProxy: itemOf(weakPair, 1),
    dropped,
    hasReturned: false,
    slot: deposit(watch),
  });
  return address;
}
