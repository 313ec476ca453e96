/** This thread's `Host` object in Python, and the making and dropping of proxies. */

import { METH_VARARGS } from "../../ffi/constants.ts";
import { hold } from "../../ffi/held.ts";
import { c, statics } from "../../ffi/libpython.ts";
import { itemOf, newRef } from "../../ffi/ownership.ts";
import type { Borrowed, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { noteCopyMarker } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { callHelperRaw, checkAndHold } from "../errors/python-error.ts";
import { IS_WORKER, withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { moduleMember } from "../helpers/module.ts";
import { loggingPatch } from "../patches/patches.ts";
import { addExport, type Identities, newExportNumber, proxyOf } from "../reference/exports.ts";
import { settings } from "../start/options.ts";
import { upcalls } from "../upcalls.ts";
import { deposit, keepForThread } from "../workers/thread-owned.ts";
import { callersHelper } from "./callers.ts";
import source from "./host.py" with { type: "text" };
import { inboxObject, noteExport } from "./inbox/inbox.ts";
import { liveHelper } from "./live/helpers.ts";
import { defineCFunction, makeCFunction, stackFloor, stackObject } from "./stack.ts";

export const hostHelper: Helper = new Helper(
  "host",
  source,
  callersHelper,
  liveHelper,
  loggingPatch,
);

/** The thread owns these. */
interface Host {
  readonly object: Borrowed;
  readonly watch: Borrowed;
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

function createHost(): Host {
  const parts = [nativeEntry(), inboxObject(), stackObject(), lend(stackFloor())];
  const timeout = lend(settings.callbackTimeout / 1000);
  const object = keepForThread(callHelperRaw(hostHelper, "Host", ...parts, timeout));
  return { object, watch: keepForThread(checkAndHold(c.PyObject_GetAttrString(object, "watch"))) };
}

/** Needs the GIL. */
export function hostObject(): Borrowed {
  return (host ??= createHost()).object;
}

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
  identity?: object;
  byRef?: boolean;
  dropped?: (hasReturned: boolean) => void;
  /** Makes the Python object from the host and the key. The object must hold the key. */
  make(host: Borrowed, key: Borrowed): Borrowed;
}

/** The Python object for a JavaScript value, owned by the enclosing `withGil`. */
export function lendProxy(plan: ProxyPlan): Borrowed {
  const { value, receiver, identities, identity = value as object, dropped, byRef = false } = plan;
  const existing = proxyOf(identities?.get(identity));
  if (existing) return hold(existing);
  const number = newExportNumber();
  const key = lendExportKey(number);
  const address = plan.make(hostObject(), key);
  // A value that has one proxy keeps it for as long as Python refers to that weakly.
  const keeps = identities && !dropped ? statics.True : statics.False;
  const weakPair = checkAndHold(callWith(host!.watch, key, address, keeps));
  noteExport();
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
    byRef,
    traits: undefined,
    hasReturned: false,
    slot: deposit(watch),
  });
  return address;
}
