import { c } from "../../ffi/libpython.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { jsInteger } from "../convert/scalars.ts";
import { lend } from "../convert/to-python.ts";
import { captureCallSite } from "../errors/call-site.ts";
import { callHelperRaw, check, checkAndHold } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { hostObject } from "../host/host.ts";
import { callHelper, invoke } from "../object/call.ts";
import { frames } from "../object/frame.ts";
import { refOf } from "../reference/ref.ts";
import { type Dynamic, isPyObject, type PyObject } from "../reference/wrapper.ts";
import { keepForThread } from "../workers/thread-owned.ts";
import { type AbortOptions, pending } from "./pending.ts";
import source from "./pool.py" with { type: "text" };

const helper = new Helper("pool", source);

let submit: Borrowed | undefined;

function stop(job: PyObject): void {
  callHelper(helper, "abort", job);
  withGil(() => {
    const aborted = check(helper.get("Aborted"));
    // No bytecode runs between these two calls, so the thread cannot have moved on.
    const thread = jsInteger(checkAndHold(c.PyObject_GetAttrString(lend(job), "thread")));
    if (thread) c.PyThreadState_SetAsyncExc(thread, aborted);
  });
}

/** An async function that runs `fn` on a Python thread, while the event loop goes on. */
export function threaded(
  fn: PyObject | ((...args: never[]) => unknown),
  options: AbortOptions = {},
): (...args: unknown[]) => Promise<Dynamic> {
  if (!isPyObject(fn) || typeof fn !== "function") {
    throw new TypeError("threaded() takes a Python callable. JavaScript cannot leave its thread.");
  }
  return (...args) =>
    pending({
      start(ticket) {
        submit ??= keepForThread(
          callHelperRaw(helper, "submitter", hostObject(), frames().call),
        );
        return checkAndHold(invoke(submit, [ticket, fn, ...args]));
      },
      stop,
    }, { ...options, byRef: refOf(fn)!.byRef, site: captureCallSite() });
}
