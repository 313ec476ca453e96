/** Checks and installs a project's dependencies. uv reads its files where it can, or else pip. */

import { writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isUtf16, readSavedText } from "../discovery/files.ts";
import { type ChildOptions, mustRun, runChild } from "./child.ts";
import { isInEnvironment, prefixOf } from "./environment.ts";
import {
  askAboutProject,
  examine,
  findUv,
  pipInstall,
  runInstaller,
  uvInstall,
} from "./installer.ts";
import { declaresProject, filesOf, type Project } from "./project.ts";
import { inScratchFolder } from "./scratch.ts";
import { describeRequest, requiredVersion, versionOf } from "./versions.ts";

/** For these, uv would build the project, which setuptools refuses beside node_modules. */
function wouldBeBuilt(pyproject: string): boolean {
  const text = readSavedText(pyproject)!;
  return text.includes("tool.setuptools.dynamic") || !/project|poetry/.test(text);
}

/** The uv command that installs the project, if there is a uv and it can read the files. */
function uvCommand(project: Project, python: string): string[] | undefined {
  const { kind, file, lock } = project;
  const uv = findUv(python);
  const isReadable = kind === "requirements" ||
    (declaresProject(file) && !filesOf(project).some(isUtf16));
  if (!uv || !isReadable) return undefined;
  if (!lock) {
    const needsBuild = kind === "pyproject" && wouldBeBuilt(file);
    return needsBuild ? undefined : [...uvInstall(python)!, "-r", file];
  }
  // In order: change no lock file, remove nothing, and install what the other routes do.
  const limits = ["--locked", "--inexact", "--no-install-project", "--no-default-groups"];
  return [uv, "sync", ...limits, "--python", python];
}

function optionsFor({ folder }: Project, python: string): ChildOptions {
  const prefix = prefixOf(python);
  // The Python has been chosen, whichever kind uv would prefer.
  const env = {
    UV_PROJECT_ENVIRONMENT: prefix,
    VIRTUAL_ENV: prefix,
    UV_PYTHON_PREFERENCE: "system",
  };
  return { cwd: folder, env };
}

export async function refuseWrongVersion({ folder }: Project, python: string): Promise<void> {
  const required = requiredVersion(folder);
  const version = required && await versionOf(python);
  if (!version || required.accepts(version)) return;
  throw new Error(
    `${describeRequest(required)}, but ${python} is ${version}. Choose another environment, or ` +
      "delete this one so that a new one is made.",
  );
}

/** It changes nothing, prints nothing and needs no network. */
export async function areInstalled(project: Project, python: string): Promise<boolean> {
  const command = isInEnvironment(python) && uvCommand(project, python);
  if (!command) return (await examine(python, project.kind, filesOf(project))).isMet;
  const trial = await runChild([...command, "--dry-run", "--offline"], optionsFor(project, python));
  if (!/Would replace/.test(trial.output)) {
    return trial.succeeded && trial.output.includes("Would make no changes");
  }
  // uv has then compared the lock with an empty environment.
  return await examine(python, project.kind, filesOf(project)).then(
    ({ isMet }) => isMet,
    () => false,
  );
}

async function askBuildBackend({ folder, file }: Project, python: string): Promise<string[]> {
  const flags = ["--dry-run", "--no-deps", "--ignore-installed", "--quiet", "--report=-"];
  const report = await mustRun(`read ${file}`, [...pipInstall(python), ...flags, folder], {});
  return JSON.parse(report).install[0].metadata.requires_dist ?? [];
}

/** `uv sync` deletes an environment that it thinks stale, with all else that is in it. */
async function syncWouldKeep(
  project: Project,
  python: string,
  command: string[],
): Promise<boolean> {
  const { output } = await runChild([...command, "--dry-run"], optionsFor(project, python));
  return /Would use project environment|Discovered existing environment/.test(output);
}

/** Installs the same files through `uv pip`, which never replaces an environment. */
function installExported(project: Project, python: string, purpose: string): Promise<unknown> {
  return inScratchFolder(async (scratch) => {
    const [uv, root] = [findUv(python)!, dirname(project.lock!)];
    // The environment that it is told of does not exist, so it can do that no harm.
    const env = { UV_PROJECT_ENVIRONMENT: join(scratch, "none"), UV_PYTHON_PREFERENCE: "system" };
    const choice = ["--locked", "--no-emit-project", "--no-default-groups", "--python", python];
    const options = { cwd: project.folder, env };
    const text = await mustRun(purpose, [uv, "export", "--format=pylock.toml", ...choice], options);
    const file = join(scratch, "pylock.toml");
    writeFileSync(
      file,
      text.replace(
        /\bpath = "(.*?)"/g,
        (_, path) => `path = ${JSON.stringify(resolve(root, path))}`,
      ),
    );
    await mustRun(purpose, [...uvInstall(python)!, "-r", file], { ...options, show: true });
  });
}

export async function installDependencies(project: Project, python: string): Promise<unknown> {
  const { folder, file, kind, lock } = project;
  const purpose = `install the dependencies of ${filesOf(project).join(" and ")}`;
  const command = uvCommand(project, python);
  if (command && lock && !await syncWouldKeep(project, python, command)) {
    return installExported(project, python, purpose);
  }
  if (command) return mustRun(purpose, command, { ...optionsFor(project, python), show: true });
  if (kind === "requirements") return runInstaller(python, { purpose, folder, args: ["-r", file] });

  const { declared, steps } = await examine(python, "pyproject", filesOf(project));
  for (const { flags, lines } of steps ?? []) {
    await inScratchFolder((scratch) => {
      writeFileSync(join(scratch, "locked.txt"), lines.join("\n"));
      const args = [...flags, "-r", join(scratch, "locked.txt")];
      return runInstaller(python, { purpose, folder: dirname(lock!), args, isLocked: true });
    });
  }
  const requirements = steps ? [] : declared ?? await askBuildBackend(project, python);
  if (requirements.length === 0) return;
  await runInstaller(python, { purpose, folder, args: ["--", ...requirements] });
}

/** Whether the project is a package that is not yet installed from its folder. */
export async function lacksItself({ kind, file }: Project, python: string): Promise<boolean> {
  const mayBePackage = kind === "pyproject" && /build-system|package/.test(readSavedText(file)!);
  return mayBePackage && isInEnvironment(python) &&
    await askAboutProject(python, `read ${file}`, "lacks_itself", file);
}

/** Many projects work without, so a failure is only a warning. */
export async function installItself({ folder }: Project, python: string): Promise<void> {
  const purpose = `install the project in ${folder} itself, so its package may not import by name`;
  try {
    await runInstaller(python, { purpose, folder, args: ["--no-deps", "--editable", folder] });
  } catch (error) {
    console.warn(`dlpython: warning: ${(error as Error).message}`);
  }
}
