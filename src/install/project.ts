/** Finds the files in which a project declares its Python dependencies. */

import { dirname, join, relative } from "node:path";
import { findUpward, isFile, readSavedText, readText } from "../discovery/files.ts";

export interface Project {
  readonly folder: string;
  readonly kind: "pyproject" | "requirements";
  readonly file: string;
  readonly lock?: string;
}

/** Many a pyproject.toml only holds the settings of tools. */
export const declaresProject = (file: string): boolean =>
  /^\s*(\[\s*"?(project|tool\.poetry|tool\.uv\.workspace)\b|project\s*[.=])/m.test(
    readSavedText(file) ?? "",
  );

/** The members of a uv workspace share a lock file above them, which names their folders. */
function lockFor(folder: string): string | undefined {
  return findUpward(folder, "uv.lock", (lock) => {
    const member = relative(dirname(lock), folder).replaceAll("\\", "/");
    if (!member) return isFile(lock);
    return ["editable", "virtual"].some((kind) =>
      readText(lock)?.includes(`${kind} = "${member}"`)
    );
  });
}

/** The nearest project at or above a folder. */
export function findProject(folder: string): Project | undefined {
  const pyproject = join(folder, "pyproject.toml");
  const requirements = join(folder, "requirements.txt");
  const here: Project | undefined = isFile(pyproject)
    ? { folder, kind: "pyproject", file: pyproject, lock: lockFor(folder) }
    : undefined;
  if (here && declaresProject(pyproject)) return here;
  if (isFile(requirements)) return { folder, kind: "requirements", file: requirements };
  if (dirname(folder) === folder || readSavedText(pyproject)?.includes("build-system")) return here;
  return findProject(dirname(folder)) ?? here;
}

export const filesOf = ({ file, lock }: Project): string[] => lock ? [file, lock] : [file];
