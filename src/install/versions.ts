/** Which versions of Python a project asks for, in `.python-version` and `requires-python`. */

import { homedir } from "node:os";
import { join } from "node:path";
import { findUpward, isFile, isFolder, readSavedText } from "../discovery/files.ts";
import { runChild } from "./child.ts";
import { findProject } from "./project.ts";

export interface VersionRequest {
  readonly file: string;
  /** As the file has it, and as uv takes it. */
  readonly text: string;
  /** Takes a version such as `3.12.1`, or `3.13.0t` for a free-threaded build. */
  accepts(version: string): boolean;
}

export const pyenvVersions = (): string =>
  join(process.env.PYENV_ROOT || join(homedir(), ".pyenv"), "versions");

const numbersOf = (version: string) => version.split(".").map((part) => parseInt(part));

export function compareVersions(a: string, b: string): number {
  const [left, right] = [numbersOf(a), numbersOf(b)];
  return [0, 1, 2].map((index) => (left[index] || 0) - (right[index] || 0)).find(Boolean) ?? 0;
}

const beginsWith = (version: string, start: string) =>
  numbersOf(start).every((number, index) => numbersOf(version)[index] === number);

/** One comparison of PEP 440, on release numbers alone, as pip and uv compare a Python's. */
function clauseTest(clause: string): ((version: string) => boolean) | undefined {
  const [, operator, bound = "", wildcard] =
    /^\s*(~=|===?|!=|[<>]=?)\s*v?(\d+(?:\.\d+)*)(?:(\.\*)|[.-]?[a-z]+\d*)?\s*$/.exec(clause) ?? [];
  const order = (version: string) => compareVersions(version, bound);
  const equals = (version: string) => wildcard ? beginsWith(version, bound) : order(version) === 0;
  const tests: Record<string, (version: string) => boolean> = {
    "==": equals,
    "===": equals,
    "!=": (version) => !equals(version),
    "<": (version) => order(version) < 0,
    "<=": (version) => order(version) <= 0,
    ">": (version) => order(version) > 0,
    ">=": (version) => order(version) >= 0,
    "~=": (version) => order(version) >= 0 && beginsWith(version, bound.replace(/\.\d+$/, "")),
  };
  return tests[operator ?? ""];
}

function rangeRequest(file: string, text: string): VersionRequest {
  const tests = text.split(",").filter((clause) => clause.trim()).map(clauseTest);
  if (tests.includes(undefined)) {
    throw new Error(
      `${file} asks for Python ${JSON.stringify(text)}, which is no CPython version.`,
    );
  }
  return { file, text, accepts: (version) => tests.every((test) => test!(version)) };
}

/** What the nearest `.python-version` says. */
export function pinnedVersion(folder: string): VersionRequest | undefined {
  const file = findUpward(folder, ".python-version", isFile);
  const text = file && readSavedText(file)?.split(/[\r\n]/).map((line) => line.replace(/#.*/, ""))
    .find((line) => line.trim())?.trim();
  if (!file || !text || ["system", "default", "any"].includes(text)) return undefined;
  const [, numbers, freeThreaded] =
    /^(?:c?python[-@]?)?(\d+(?:\.\d+){0,2})(?:(?:a|b|rc)\d+)?(t|\+freethreaded)?(?:-[\w-]+)?$/i
      .exec(text) ?? [];
  if (numbers) {
    const accepts = (version: string) =>
      beginsWith(version, numbers) && version.endsWith("t") === Boolean(freeThreaded);
    return { file, text: numbers + (freeThreaded ? "t" : ""), accepts };
  }
  // pyenv's own shims follow the name of one of its environments.
  return isFolder(join(pyenvVersions(), text)) ? undefined : rangeRequest(file, text);
}

/** What `requires-python` of the nearest project says. */
export function requiredVersion(folder: string): VersionRequest | undefined {
  const project = findProject(folder);
  if (project?.kind !== "pyproject") return undefined;
  const line = /^\s*(?:project\.)?["']?requires-python["']?\s*=\s*["']+([^"'\r\n]+)["']/m;
  const text = line.exec(readSavedText(project.file) ?? "")?.[1];
  return text ? rangeRequest(project.file, text) : undefined;
}

export const describeRequest = ({ file, text }: VersionRequest): string =>
  `${file} asks for Python ${text}`;

const PRINT_VERSION = "import platform, sysconfig; " +
  "print(platform.python_version() + 't' * bool(sysconfig.get_config_var('Py_GIL_DISABLED')))";

/** Empty if that Python does not run. */
export async function versionOf(python: string): Promise<string> {
  return (await runChild([python, "-I", "-S", "-c", PRINT_VERSION])).stdout.trim();
}
