/** The end of Python's work: at `python.close()`, or else as the process exits. */

import { c, statics } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import { NULL, runtime } from "../../ffi/runtime/mod.ts";
import { pack } from "../../ffi/variadic.ts";
import source from "./exit.py" with { type: "text" };
import { Helper } from "./helper.ts";
import { flushFiles } from "./process.ts";

const helper = new Helper("exit", source);

/** Needs the GIL. As in plain Python, a failure is printed and the exit goes on. */
export function finish(joinThreads: boolean): void {
  // The hooks and threads are the whole process's, so a Worker's end is not theirs.
  if (runtime.isWorker()) return;
  const callee = helper.get("finish");
  const args = callee && pack([joinThreads ? statics.True : statics.False]);
  const result = callee && args && c.PyObject_Call(callee, args, NULL);
  if (!result) c.PyErr_WriteUnraisable(NULL);
  release(result);
  release(args);
  flushFiles();
}

/** Calls back as the process exits, saying whether its work had run out. */
export function onExit(listener: (natural: boolean) => void): void {
  let ranOut = false;
  process.on("beforeExit", () => {
    ranOut = true;
    // Runs only if some listener gives the event loop more to do.
    setTimeout(() => ranOut = false).unref();
  });
  process.on("exit", () => listener(ranOut));
  runtime.onSilentExit(() => listener(false));
}
