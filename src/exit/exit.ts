/** The end of Python's work: at `python.close()`, or else as the process exits. */

import { c, statics } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";
import { pack } from "../../ffi/variadic.ts";
import { rejectPending } from "../async/pending.ts";
import {
  endingInterpreter,
  hasStarted,
  IS_WORKER,
  isClosed,
  isOutermost,
  markClosed,
  withGil,
} from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { closeInbox } from "../host/inbox/inbox.ts";
import { hasWorkers } from "../workers/thread-exit.ts";
import source from "./exit.py" with { type: "text" };

const helper = new Helper("exit", source, compat);

/** Needs the GIL. As in plain Python, a failure is printed and the exit goes on. */
function finish(joinThreads: boolean): void {
  // The hooks and threads are the whole process's, so a Worker's end is not theirs.
  if (runtime.isWorker()) return;
  const callee = helper.get("finish");
  const args = callee && pack([joinThreads ? statics.True : statics.False]);
  const result = callee && args && c.PyObject_Call(callee, args, NULL);
  if (!result) c.PyErr_WriteUnraisable(NULL);
  release(result);
  release(args);
  system.flushFiles();
}

function endWork(): void {
  withGil(() => finish(true));
  rejectPending();
  withGil(closeInbox);
}

export function close(): void {
  // Closing a Python that never started must not start it.
  if (hasStarted() && !isClosed()) endWork();
  markClosed();
}

/** Runs a C function that finalizes Python, if that is safe. Needs the GIL. */
export function finalizing<T>(end: () => T): T {
  if (IS_WORKER || !isOutermost()) {
    throw new Error("Python can be finalized only from the main thread's outermost withGil().");
  }
  if (hasWorkers()) {
    throw new Error("Python cannot be finalized until every Worker that used it has ended.");
  }
  endWork();
  return endingInterpreter(end);
}

/** Threads are joined only if the process ends because its work has run out. */
export function watchForExit(): void {
  function listener(natural: boolean): void {
    if (!isClosed()) withGil(() => finish(natural));
    if (!IS_WORKER) system.prepareExit();
  }
  let ranOut = false;
  process.on("beforeExit", () => {
    ranOut = true;
    // Runs only if some listener gives the event loop more to do.
    setTimeout(() => ranOut = false).unref();
  });
  process.on("exit", () => {
    listener(ranOut);
    if (runtime.skipJoiningWorkers && !IS_WORKER && !isClosed() && withGil(hasWorkers)) {
      runtime.skipJoiningWorkers(system.libc._exit);
    }
  });
  runtime.onSilentExit(() => listener(false));
}
