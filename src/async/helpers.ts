/** The Python side of this folder. */

import { takeError } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { compat, Helper, native } from "../helpers/helper.ts";
import { callModule } from "../helpers/module.ts";
import dedicatedSource from "./dedicated.py" with { type: "text" };
import jobsSource from "./jobs.py" with { type: "text" };
import loopSource from "./loop.py" with { type: "text" };
import poolSource from "./pool.py" with { type: "text" };
import tasksSource from "./tasks.py" with { type: "text" };

const jobs = new Helper("jobs", jobsSource, native);
const loop = new Helper("loop", loopSource, compat, jobs);

export const poolHelper: Helper = new Helper("pool", poolSource, compat, jobs);
export const dedicatedHelper: Helper = new Helper("dedicated", dedicatedSource, jobs);
export const tasksHelper: Helper = new Helper("tasks", tasksSource, loop);

/** The lasting loop must become the current one as soon as anything imports asyncio. */
export function watchForAsyncio(): void {
  withGil(() => {
    if (!loop.offer()) throw takeError();
    callModule("_load_after_import", "asyncio", loop.name);
  });
}
