/** For `doctor`: the signs that a project is meant to run on another Python than the chosen one. */

import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { currentSurroundings, findCommand } from "../discovery/choose.ts";
import { findUpward, isFile, isFolder, listFolder, realPath } from "../discovery/files.ts";
import { runChild } from "../install/child.ts";
import { findProject } from "../install/project.ts";
import { describeRequest, pinnedVersion, versionOf } from "../install/versions.ts";
import { explain } from "./explain.ts";

/** Poetry keeps environments in its cache, and puts a hash of the project's folder in the name. */
function inPoetrysCache(project: string): string[] {
  const { POETRY_VIRTUALENVS_PATH, POETRY_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const caches = [
    POETRY_CACHE_DIR,
    join(XDG_CACHE_HOME || join(homedir(), ".cache"), "pypoetry"),
    join(homedir(), "Library/Caches/pypoetry"),
    LOCALAPPDATA && join(LOCALAPPDATA, "pypoetry/Cache"),
  ];
  const hashes = [project, project.toLowerCase()]
    .map((path) => `-${createHash("sha256").update(path).digest("base64url").slice(0, 8)}-py`);
  return [POETRY_VIRTUALENVS_PATH, ...caches.map((cache) => cache && join(cache, "virtualenvs"))]
    .flatMap((folder) => folder ? listFolder(folder).map((name) => join(folder, name)) : [])
    .filter((path) => hashes.some((hash) => basename(path).includes(hash)));
}

async function poetryEnvironments(project: string): Promise<string[]> {
  if (!isFile(join(project, "pyproject.toml"))) return [];
  const poetry = findCommand("poetry", currentSurroundings());
  const answer = poetry && await runChild([poetry, "env", "info", "--path"], { cwd: project });
  const active = answer && answer.succeeded && answer.stdout.trim();
  return active ? [active] : inPoetrysCache(realPath(project) ?? project);
}

/** For each tool, the environments of which the chosen one should be one. */
async function environments(cwd: string): Promise<[tool: string, folders: string[]][]> {
  const project = findProject(cwd)?.folder ?? cwd;
  const venv = findUpward(cwd, "venv/pyvenv.cfg", isFile);
  const pixi = findUpward(cwd, ".pixi/envs", isFolder);
  const { UV_PROJECT_ENVIRONMENT } = process.env;
  return [
    ["The venv folder", venv ? [dirname(venv)] : []],
    [
      "UV_PROJECT_ENVIRONMENT",
      UV_PROJECT_ENVIRONMENT ? [resolve(project, UV_PROJECT_ENVIRONMENT)] : [],
    ],
    ["Poetry's environment", await poetryEnvironments(project)],
    ["pixi's environment", pixi ? listFolder(pixi).sort().map((name) => join(pixi, name)) : []],
  ];
}

async function versionWarnings(executable: string): Promise<string[]> {
  try {
    const pinned = pinnedVersion(process.cwd());
    const version = pinned && await versionOf(executable);
    if (!version || pinned.accepts(version)) return [];
    return [`${describeRequest(pinned)}, but the chosen one is ${version}.`];
  } catch (error) {
    return [explain(error)];
  }
}

export async function otherPythons(executable: string, prefix: string): Promise<string[]> {
  const isChosen = (folder: string) => realPath(folder) === realPath(prefix);
  const others = (await environments(process.cwd()))
    .filter(([, folders]) => folders.length > 0 && !folders.some(isChosen))
    .map(([tool, folders]) =>
      `${tool} is ${folders.join(" or ")}, which was not chosen. To use it, set DLPYTHON_PYTHON.`
    );
  return [...await versionWarnings(executable), ...others];
}
