/** Runs uv if there is one, and otherwise pip. */

import { dirname, join, parse } from "node:path";
import { currentSurroundings, executableName, findCommand } from "../discovery/choose.ts";
import { findUpward, isFile, isUtf16 } from "../discovery/files.ts";
import { askPython, mustRun } from "./child.ts";
import examiner from "./requirements.py" with { type: "text" };
import launcher from "./with_pip.py" with { type: "text" };

/** Looks on PATH, and then beside `python`. */
export function findUv(python?: string): string | undefined {
  const surroundings = currentSurroundings();
  const beside = python && join(dirname(python), executableName("uv", surroundings));
  return findCommand("uv", surroundings) ?? (beside && isFile(beside) ? beside : undefined);
}

/** uv looks for its settings in the nearest pyproject.toml, and stops if that is in UTF-16. */
export function avoidingUtf16(): string[] {
  const file = findUpward(process.cwd(), "pyproject.toml", isFile);
  return file && isUtf16(file) ? ["--project", parse(file).root] : [];
}

/** Isolated, so that no file in the working directory can answer for pip. */
const withPip = (python: string, ...args: string[]) => [python, "-I", "-c", launcher, ...args];

export const pipInstall = (python: string): string[] =>
  withPip(python, "pip", "install", "--disable-pip-version-check", "--no-input", "--no-user");

/** The start of a command that installs into the environment of `python`. */
export function installCommand(python: string): string[] {
  const uv = findUv(python);
  return uv ? [uv, "pip", "install", ...avoidingUtf16(), "--python", python] : pipInstall(python);
}

/** Installs into the environment of `python`, or else into the folder `target`. */
export async function installWith(
  python: string,
  requirements: string[],
  target?: string,
): Promise<void> {
  const place = target ? ["--target", target] : [];
  const command = [...installCommand(python), ...place, "--", ...requirements];
  await mustRun(`install ${requirements.join(", ")}`, command);
}

/** What `requirements.py` finds. */
export interface Examination {
  /** False also where only an installer can tell, as for a URL. */
  readonly isMet: boolean;
  readonly missing: string[];
  /** A pyproject.toml's dependencies, or null if its build backend must be asked. */
  readonly declared: string[] | null;
  /** The versions of its lock file. */
  readonly pins: string[];
}

/** The operands are requirements, a file of them, or a pyproject.toml and perhaps its lock file. */
export function examine(
  python: string,
  kind: "list" | "requirements" | "pyproject",
  operands: string[],
): Promise<Examination> {
  const command = withPip(python, examiner, kind, ...operands);
  return askPython(`read ${operands.join(" and ")}`, command);
}
