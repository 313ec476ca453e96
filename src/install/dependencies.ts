/** Checks and installs a project's dependencies. uv reads its files where it can, or else pip. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { isUtf16, readSavedText } from "../discovery/files.ts";
import { type ChildOptions, mustRun, runChild } from "./child.ts";
import { isInEnvironment, prefixOf } from "./environment.ts";
import { examine, findUv, installCommand, pipInstall } from "./installer.ts";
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
    return needsBuild ? undefined : [...installCommand(python), "-r", file];
  }
  // In order: change no lock file, remove nothing, and install what the other routes do.
  const limits = ["--locked", "--inexact", "--no-install-project", "--no-default-groups"];
  return [uv, "sync", ...limits, "--python", python];
}

function optionsFor({ folder }: Project, python: string): ChildOptions {
  const prefix = prefixOf(python);
  return { cwd: folder, env: { UV_PROJECT_ENVIRONMENT: prefix, VIRTUAL_ENV: prefix } };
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
  return trial.succeeded && trial.output.includes("Would make no changes");
}

async function askBuildBackend({ folder, file }: Project, python: string): Promise<string[]> {
  const flags = ["--dry-run", "--no-deps", "--ignore-installed", "--quiet", "--report=-"];
  const report = await mustRun(`read ${file}`, [...pipInstall(python), ...flags, folder], {});
  return JSON.parse(report).install[0].metadata.requires_dist ?? [];
}

export async function installDependencies(project: Project, python: string): Promise<void> {
  const files = filesOf(project);
  const run = (command: string[]) =>
    mustRun(`install the dependencies of ${files.join(" and ")}`, command, {
      ...optionsFor(project, python),
      show: true,
    });
  const command = uvCommand(project, python) ??
    (project.kind === "requirements" && [...pipInstall(python), "-r", project.file]);
  if (command) return void await run(command);

  const { declared, pins } = await examine(python, "pyproject", files);
  const requirements = declared ?? await askBuildBackend(project, python);
  if (requirements.length === 0) return;
  await inScratchFolder((scratch) => {
    const constraints = join(scratch, "locked-versions.txt");
    writeFileSync(constraints, pins.join("\n"));
    const limits = pins.length > 0 ? ["-c", constraints] : [];
    return run([...installCommand(python), ...limits, "--", ...requirements]);
  });
}
