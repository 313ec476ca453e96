/** The Python side of live proxies. Each part is compiled when an object first needs it. */

import { Helper } from "../../helpers/helper.ts";
import { libraries } from "../../libraries/registry.ts";
import source from "./live.py" with { type: "text" };
import asyncSource from "./live_async.py" with { type: "text" };
import collectionsSource from "./live_collections.py" with { type: "text" };
import functionsSource from "./live_functions.py" with { type: "text" };

export const liveHelper: Helper = new Helper(
  "live",
  source,
  libraries,
  new Helper("live_async", asyncSource),
  new Helper("live_collections", collectionsSource),
);

export const functionsHelper: Helper = new Helper("live_functions", functionsSource, liveHelper);
