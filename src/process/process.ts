/** `python.process`. */

import { lend } from "../convert/to-python.ts";
import { chosenExecutable } from "../discovery/find.ts";
import { jobsHelper } from "../async/helpers.ts";
import { callMethod, makeHandle } from "../async/pending.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { FIRST_MODULES } from "../helpers/module.ts";
import { liveHelper } from "../host/live/helpers.ts";
import { logRecordsPatch } from "../patches/patches.ts";
import { refOf } from "../reference/ref.ts";
import type { PyObject } from "../reference/wrapper.ts";
import { filesHelper, isFileName, pathOf } from "../source/modules.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import channelSource from "./channel.py" with { type: "text" };
import childSource from "./child.py" with { type: "text" };
import childrenSource from "./children.py" with { type: "text" };
import coroutinesSource from "./coroutines.py" with { type: "text" };
import failuresSource from "./failures.py" with { type: "text" };
import parcelsSource from "./parcels.py" with { type: "text" };
import remoteSource from "./remote.py" with { type: "text" };

const helper = new Helper(
  "remote",
  remoteSource,
  new Helper("channel", channelSource),
  new Helper("child", childSource, compat, filesHelper, logRecordsPatch),
  new Helper("children", childrenSource, jobsHelper),
  new Helper("coroutines", coroutinesSource),
  new Helper("failures", failuresSource),
  new Helper("parcels", parcelsSource),
  liveHelper,
);

/**
 * What `python.process` takes.
 * @internal
 */
export interface ProcessOptions {
  /** How many children run calls side by side. By default, 1. */
  size?: number;
  /** Another interpreter or environment for them. It needs no shared library. */
  python?: string;
}

export function startProcess<T = PyObject>(
  module: string | URL,
  options: ProcessOptions = {},
): T & Disposable {
  if (typeof module !== "string" && !(module instanceof URL)) {
    throw new TypeError("python.process() takes a module name, a path or a file URL.");
  }
  refuseUnknownOptions(options, ["size", "python"]);
  const { size = 1, python } = options;
  if (!Number.isInteger(size) || size < 1) {
    throw new TypeError('The option "size" must be a whole number, 1 or more.');
  }
  if (python !== undefined && (typeof python !== "string" || !python)) {
    throw new TypeError('The option "python" must be a path or the name of a command.');
  }
  const args = [
    pathOf(module),
    isFileName(module),
    size,
    python && chosenExecutable(python),
    FIRST_MODULES,
  ];
  const remote = withGil(() => makeHandle(helper, "start", ...args.map(lend)));
  const ref = refOf(remote)!;
  ref.close = () =>
    void (ref.pointer && !isClosed() && withGil(() => callMethod(remote, "__close__")));
  return remote as unknown as T & Disposable;
}
