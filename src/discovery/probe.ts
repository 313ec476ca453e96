/** Asks a Python about itself in a child process, where a failure to start harms nothing. */

import type { Surroundings } from "./choose.ts";
import { canBreakStart, type Facts, startupVariables } from "./layout.ts";
import { Unusable } from "./not-found.ts";
import source from "./probe.py" with { type: "text" };

const TIMEOUT_MS = 30_000;
/** Windows' `py` would download a Python if it had none. */
const NO_INSTALL = { PYTHON_MANAGER_AUTOMATIC_INSTALL: "false" };

export function probe(executable: string, surroundings: Surroundings): Facts {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { cwd, env, platform, arch } = surroundings;
  const options = {
    cwd,
    env: { ...env, ...NO_INSTALL },
    timeout: TIMEOUT_MS,
    encoding: "utf8",
  } as const;
  const { stdout, stderr, error, status } = spawnSync(executable, ["-c", source], options);
  if (!error && stderr === undefined) {
    // Without --allow-run, Deno gives an empty result in place of its own error.
    throw Object.assign(new Error(`Not allowed to run ${executable}`), { name: "NotCapable" });
  }
  const answer = /^dlpython-facts (.*)$/m.exec(stdout ?? "")?.[1];
  if (answer) return JSON.parse(answer);
  if (error) {
    throw new Unusable(
      `it could not be run (${error.message}).`,
      `Choose a Python executable that is built for ${platform} on ${arch}.`,
    );
  }
  const variables = startupVariables(surroundings).filter(canBreakStart).map(([name]) => name);
  throw new Unusable(
    `it did not start as a Python does (exit code ${status}).\n${stderr.trim()}`.trim(),
    variables.length > 0
      ? `Correct or unset ${variables.join(", ")}, or choose another Python.`
      : "Repair it, or choose another Python.",
  );
}
