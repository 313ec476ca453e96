/** Runs uv if there is one, and otherwise pip. */

import { dirname, join } from "node:path";
import { currentSurroundings, executableName, findCommand } from "../discovery/choose.ts";
import { isFile } from "../discovery/files.ts";
import { runChild } from "./child.ts";
import launcher from "./installer.py" with { type: "text" };

export function findUv(python: string): string | undefined {
  const surroundings = currentSurroundings();
  const beside = join(dirname(python), executableName("uv", surroundings));
  return findCommand("uv", surroundings) ?? (isFile(beside) ? beside : undefined);
}

/** Isolated, so that no file in the working directory can answer for pip. */
const launch = (python: string, ...args: string[]) => [python, "-I", "-c", launcher, ...args];

export async function mustRun(purpose: string, command: string[]): Promise<void> {
  const { succeeded, output } = await runChild(command, true);
  if (!succeeded) throw new Error(`Could not ${purpose}.\n${output}`);
}

export async function areSatisfied(python: string, requirements: string[]): Promise<boolean> {
  return (await runChild(launch(python, "check", ...requirements), false)).succeeded;
}

/** Installs into the environment of `python`, or else into the folder `target`. */
export function installWith(
  python: string,
  requirements: string[],
  target?: string,
): Promise<void> {
  const uv = findUv(python);
  const installer = uv
    ? [uv, "pip", "install", "--python", python]
    : launch(python, "pip", "install", "--disable-pip-version-check", "--no-input", "--no-user");
  const place = target ? ["--target", target] : [];
  return mustRun(`install ${requirements.join(", ")}`, [
    ...installer,
    ...place,
    "--",
    ...requirements,
  ]);
}
