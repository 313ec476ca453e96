/** Runs uv if there is one, and otherwise pip. */

import { writeFileSync } from "node:fs";
import { dirname, join, parse } from "node:path";
import { currentSurroundings, executableName, findCommand } from "../discovery/choose.ts";
import { findUpward, isFile, isUtf16 } from "../discovery/files.ts";
import { askPython, mustRun } from "./child.ts";
import locked from "./locked.py" with { type: "text" };
import project_files from "./project_files.py" with { type: "text" };
import requirements from "./requirements.py" with { type: "text" };
import { inScratchFolder } from "./scratch.ts";
import uv_settings from "./uv_settings.py" with { type: "text" };
import launcher from "./with_pip.py" with { type: "text" };

/** Looks on PATH, and then beside `python`. */
export function findUv(python?: string): string | undefined {
  const surroundings = currentSurroundings();
  const beside = python && join(dirname(python), executableName("uv", surroundings));
  return findCommand("uv", surroundings) ?? (beside && isFile(beside) ? beside : undefined);
}

/** Has uv read the user's settings, and no project's. */
const withoutProject = () => ["--project", parse(process.cwd()).root];

/** uv looks for its settings in the nearest pyproject.toml, and stops if that is in UTF-16. */
export function avoidingUtf16(): string[] {
  const file = findUpward(process.cwd(), "pyproject.toml", isFile);
  return file && isUtf16(file) ? withoutProject() : [];
}

/** Isolated, so that no file in the working directory can answer for pip. */
const withPip = (python: string, ...args: string[]) => [python, "-I", "-c", launcher, ...args];

export const pipInstall = (python: string): string[] =>
  withPip(python, "pip", "install", "--disable-pip-version-check", "--no-input", "--no-user");

/** Calls a function of requirements.py. `purpose` completes the sentence "Could not ...". */
export function askAboutProject<T>(python: string, purpose: string, ...call: string[]): Promise<T> {
  return inScratchFolder((scratch) => {
    for (
      const [name, source] of Object.entries({ locked, project_files, requirements, uv_settings })
    ) {
      writeFileSync(join(scratch, `${name}.py`), source);
    }
    return askPython<T>(purpose, withPip(python, join(scratch, "requirements.py"), ...call));
  });
}

/** The start of uv's command that installs into the environment of `python`, if there is a uv. */
export function uvInstall(python: string, settings = avoidingUtf16()): string[] | undefined {
  const uv = findUv(python);
  return uv ? [uv, "pip", "install", ...settings, "--python", python] : undefined;
}

export interface Installation {
  /** Completes the sentence "Could not ...". */
  readonly purpose: string;
  readonly args: readonly string[];
  /** Where the project's settings for uv are looked for. */
  readonly folder: string;
  /** Whether `args` are what a lock file has chosen, in pip's own terms. */
  readonly isLocked?: boolean;
}

/** Runs uv where it can read the project's settings, and otherwise gives those to pip. */
export async function runInstaller(python: string, installation: Installation): Promise<void> {
  const { purpose, args, folder, isLocked } = installation;
  const options = { cwd: folder, show: true };
  const uv = !isLocked && avoidingUtf16().length === 0 && uvInstall(python);
  if (uv) return void await mustRun(purpose, [...uv, ...args], options);
  const { flags, constraints } = await askAboutProject<Record<"flags" | "constraints", string[]>>(
    python,
    purpose,
    "settings_for_pip",
    folder,
    isLocked ? "locked" : "",
  );
  await inScratchFolder((scratch) => {
    const file = join(scratch, "constraints.txt");
    writeFileSync(file, constraints.join("\n"));
    const limits = constraints.length > 0 ? ["-c", file] : [];
    const installer = !isLocked && uvInstall(python) || pipInstall(python);
    return mustRun(purpose, [...installer, ...flags, ...limits, ...args], options);
  });
}

/** Installs dlpython's own tools into the folder `target`, whatever the project's settings are. */
export async function installAside(python: string, tools: string[], target: string): Promise<void> {
  const installer = uvInstall(python, withoutProject()) ?? pipInstall(python);
  await mustRun(`install ${tools.join(", ")}`, [...installer, "--target", target, "--", ...tools]);
}

/** What `requirements.py` finds. */
export interface Examination {
  /** False also where only an installer can tell, as for a URL. */
  readonly isMet: boolean;
  readonly missing: string[];
  /** A pyproject.toml's dependencies, or null if its build backend must be asked. */
  readonly declared: string[] | null;
  /** With a lock file, the runs of pip that install it. */
  readonly steps: { flags: string[]; lines: string[] }[] | null;
}

/** The operands are requirements, a file of them, or a pyproject.toml and perhaps its lock file. */
export function examine(
  python: string,
  kind: "list" | "requirements" | "pyproject",
  operands: string[],
): Promise<Examination> {
  return askAboutProject(python, `read ${operands.join(" and ")}`, "examine", kind, ...operands);
}
