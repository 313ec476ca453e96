/** The Python side of this folder. */

import type { Borrowed } from "../../ffi/pointer.ts";
import { callHelperRaw, takeError } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { compat, Helper, native } from "../helpers/helper.ts";
import { callModule } from "../helpers/module.ts";
import { callersHelper } from "../host/callers.ts";
import { hostObject } from "../host/host.ts";
import { libraries } from "../libraries/registry.ts";
import { frames } from "../object/frame.ts";
import { asyncioPatch } from "../patches/patches.ts";
import { keepForThread } from "../workers/thread-owned.ts";
import dedicatedSource from "./dedicated.py" with { type: "text" };
import jobsSource from "./jobs.py" with { type: "text" };
import loopSource from "./loop.py" with { type: "text" };
import poolSource from "./pool.py" with { type: "text" };
import tasksSource from "./tasks.py" with { type: "text" };
import withSource from "./statements.py" with { type: "text" };

export const jobsHelper: Helper = new Helper("jobs", jobsSource, compat, native);
const loop = new Helper(
  "loop",
  loopSource,
  compat,
  jobsHelper,
  callersHelper,
  libraries,
  asyncioPatch,
);

export const poolHelper: Helper = new Helper("pool", poolSource, compat, jobsHelper);
export const withHelper: Helper = new Helper("statements", withSource, libraries);
export const dedicatedHelper: Helper = new Helper(
  "dedicated",
  dedicatedSource,
  poolHelper,
  withHelper,
);
export const tasksHelper: Helper = new Helper("tasks", tasksSource, loop);

let submitToPool: Borrowed | undefined;

/** Takes a ticket, a callable and its arguments, and gives the job. Needs the GIL. */
export function poolSubmitter(): Borrowed {
  return submitToPool ??= keepForThread(
    callHelperRaw(poolHelper, "submitter", hostObject(), frames().call),
  );
}

/** The lasting loop must become the current one as soon as anything imports asyncio. */
export function watchForAsyncio(): void {
  withGil(() => {
    if (!loop.offer()) throw takeError();
    callModule("_load_after_import", "asyncio", loop.name);
  });
}
