/** dlpython as a contender. */

import { build, operations } from "./operations.ts";
import { runRows } from "./rows.mjs";

await runRows(build, operations);
