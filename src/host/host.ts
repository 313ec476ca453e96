/** This thread's `Host` object in Python, and the making and dropping of stand-ins. */

import { METH_VARARGS } from "../../ffi/constants.ts";
import { allocate, keptString } from "../../ffi/libc.ts";
import { c, exceptionType, statics } from "../../ffi/libpython.ts";
import { Words } from "../../ffi/memory.ts";
import { itemOf, newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { callWith } from "../../ffi/variadic.ts";
import { fromBorrowed } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { callHelper, check, checkAndHold } from "../errors/python-error.ts";
import { beforeLeaving, isClosed, onClose, serving } from "../interpreter/gil.ts";
import { Helper } from "../interpreter/helper.ts";
import { settings } from "../interpreter/options.ts";
import { deposit, keepForThread } from "../interpreter/thread-owned.ts";
import { addExport, type Identities, removeExport, standInOf } from "../reference/exports.ts";
import { listen } from "./doorbell.ts";
import source from "./host.py" with { type: "text" };
import inboxSource from "./inbox.py" with { type: "text" };

export const hostHelper: Helper = new Helper("host", source);
const inboxHelper = new Helper("inbox", inboxSource);

/** Answers a call from Python, given its argument tuple. It must never throw. */
type Door = (self: Borrowed | Null, args: Borrowed) => Owned | Null;

/** The thread owns these. */
interface Host {
  readonly object: Borrowed;
  readonly watch: Borrowed;
  readonly sweep: Borrowed;
}

let door: Door;
let host: Host | undefined;

export function defineDoor(answer: Door): void {
  door = answer;
}

/** Takes a tuple of `(ticket, outcome)` pairs. `async/` defines it. */
let settle: (settled: Borrowed) => void;

export function defineSettler(defined: typeof settle): void {
  settle = defined;
}

/** One C function serves every JavaScript function. */
function nativeEntry(): Borrowed {
  const method = new Words(4, allocate(32));
  method.setPointer(0, keptString("javascript"));
  method.setPointer(
    1,
    runtime.callback({ args: ["pointer", "pointer"], returns: "pointer" }, door),
  );
  method.setSize(2, METH_VARARGS);
  return checkAndHold(c.PyCFunction_NewEx(method.address(), NULL, NULL));
}

function createHost(): Host {
  const inbox = callHelper(inboxHelper, "Inbox", lend(settings.callbackTimeout / 1000));
  const object = keepForThread(callHelper(hostHelper, "Host", nativeEntry(), inbox));
  const member = (name: string, of: Borrowed = object) =>
    keepForThread(checkAndHold(c.PyObject_GetAttrString(of, name)));
  const [serve, farEnd] = [member("serve", inbox), fromBorrowed(member("far_end", inbox))];
  const [close, dropped] = [member("close"), member("dropped")];
  const created = { object, watch: member("watch"), sweep: member("sweep") };
  listen(farEnd, () => {
    if (!isClosed()) serving(() => settle(checkAndHold(c.PyObject_CallNoArgs(serve))));
  });
  onClose(() => checkAndHold(c.PyObject_CallNoArgs(close)));
  beforeLeaving(() => {
    if (Number(c.PyList_Size(dropped)) > 0) sweep(false);
  });
  return created;
}

/** Needs the GIL. */
export function hostObject(): Borrowed {
  return (host ??= createHost()).object;
}

let sweeping = false;

/** Lets go of the values that Python has dropped. Needs the GIL, and never throws. */
export function sweep(thorough: boolean): void {
  if (!host || sweeping) return;
  sweeping = true;
  const keys = callWith(host.sweep, thorough ? statics.True : statics.False);
  sweeping = false;
  if (!keys) {
    // The next sweep tries again. Anything but a lack of room came from a signal handler.
    const lacksRoom = ["MemoryError", "RecursionError"].some((name) =>
      c.PyErr_ExceptionMatches(exceptionType(name))
    );
    return lacksRoom ? c.PyErr_Clear() : c.PyErr_WriteUnraisable(NULL);
  }
  for (let index = Number(c.PyTuple_Size(keys)) - 1; index >= 0; index--) {
    removeExport(c.PyLong_AsDouble(itemOf(keys, index)));
  }
  release(keys);
}

/** Keys start above the integers that Python shares, as each needs a reference count of its own. */
let nextKey = 2 ** 20;

export interface StandIn {
  value: unknown;
  receiver?: unknown;
  /** Where to find, and to record, the one stand-in for `identity`. */
  identities?: Identities;
  identity?: unknown;
  dropped?: () => void;
  /** Makes the Python object from the host and the key. */
  make(host: Borrowed, key: Borrowed): Borrowed;
}

/** The Python object for a JavaScript value, owned by the enclosing `withGil`. */
export function lendStandIn(plan: StandIn): Borrowed {
  const { value, receiver, identities, identity = value, dropped } = plan;
  const existing = standInOf(identities?.get(identity));
  if (existing) return checkAndHold(newRef(existing));
  const number = nextKey++;
  const key = lend(number);
  const address = plan.make(hostObject(), key);
  const watch = check(callWith(host!.watch, address, key));
  addExport(number, {
    value,
    receiver,
    identities,
    identity,
    address,
    watch,
    dropped,
    slot: deposit(watch),
  });
  return address;
}
