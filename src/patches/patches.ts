/** All that dlpython changes in Python's own modules. docs/patches.md says when and why. */

import { compat, Helper, native } from "../helpers/helper.ts";
import asyncio from "./asyncio.py" with { type: "text" };
import extensions from "./extensions.py" with { type: "text" };
import hostSignals from "./host_signals.py" with { type: "text" };
import logLocks from "./log_locks.py" with { type: "text" };
import logRecords from "./log_records.py" with { type: "text" };
import ownSymbols from "./own_symbols.py" with { type: "text" };
import patch from "./patch.py" with { type: "text" };
import ports from "./ports.py" with { type: "text" };
import recursion from "./recursion.py" with { type: "text" };
import signals from "./signals.py" with { type: "text" };
import start from "./start.py" with { type: "text" };
import streams from "./streams.py" with { type: "text" };
import threading from "./threading.py" with { type: "text" };

export const mechanism: Helper = new Helper("patch", patch);

const define = (name: string, source: string, ...needs: Helper[]) =>
  new Helper(`patches.${name}`, source, mechanism, compat, ...needs);

export const startPatches: Helper = define(
  "start",
  start,
  define("signals", signals, define("host_signals", hostSignals, native)),
  define("extensions", extensions, define("own_symbols", ownSymbols, native)),
  define("ports", ports),
  define("streams", streams),
  define("threading", threading),
);

export const asyncioPatch: Helper = define("asyncio", asyncio);
export const recursionPatch: Helper = define("recursion", recursion, native);
export const loggingPatch: Helper = define("log_locks", logLocks);
export const logRecordsPatch: Helper = define("log_records", logRecords);
