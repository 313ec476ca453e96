/** Fills the table of upward calls. Every entry point calls `connect` before it can be used. */

import { iterateAsync, promiseMethod } from "./async/awaiting.ts";
import { enterContext, exitContext, inWaitersContext } from "./async/contexts.ts";
import { watchForAsyncio } from "./async/helpers.ts";
import { settleAll } from "./async/pending.ts";
import { collectUnderPressure } from "./collector/collect.ts";
import { Reader } from "./convert/to-js.ts";
import { share } from "./data/share.ts";
import { watchForExit } from "./exit/exit.ts";
import { callJavaScript } from "./host/calls/entry.ts";
import { lendFunction } from "./host/calls/functions.ts";
import { offerGlobals } from "./host/host.ts";
import { lendException } from "./host/calls/js-errors.ts";
import { runSoon, sweepIfDropped } from "./host/inbox/inbox.ts";
import { lendLiveProxy } from "./host/live/live.ts";
import { watchStack } from "./host/stack.ts";
import { callerOf } from "./object/call.ts";
import { inspect } from "./object/protocols.ts";
import { traps } from "./object/traps.ts";
import { lookAsTimePasses } from "./reference/pressure.ts";
import { followEdits } from "./source/reloading.ts";
import { type Upcalls, upcalls } from "./upcalls.ts";

function attached(isNewThread: boolean): void {
  watchForAsyncio();
  // Greenlets must be watched from their first switch, which may come before any callback.
  watchStack();
  offerGlobals();
  if (isNewThread) watchForExit();
  followEdits();
}

export function connect(): void {
  const table: Upcalls = {
    attached,
    leaving: sweepIfDropped,
    runSoon,
    tick: lookAsTimePasses,
    collect: collectUnderPressure,
    enterContext,
    exitContext,
    traps,
    callerOf,
    inspect,
    lendFunction,
    lendException,
    lendLiveProxy,
    copyOut: (object) => new Reader({}).read(object),
    share,
    promiseMethod,
    iterateAsync,
    callJavaScript,
    inWaitersContext,
    settle: settleAll,
  };
  Object.assign(upcalls, table);
}
