/** `python.sync`. */

import { dirname } from "node:path";
import { changeEnvironment, inTurn, isOthers, ownPython, targetPython } from "./environment.ts";
import { findProject, type Project } from "./project.ts";
import { SyncRecord } from "./sync-record.ts";

async function syncNow(): Promise<void> {
  const project = findProject(process.cwd());
  if (!project) {
    throw new Error(`Found no pyproject.toml or requirements.txt at or above ${process.cwd()}.`);
  }
  const home = dirname(project.lock ?? project.file);
  await syncInto(project, await targetPython(home), home);
}

async function syncInto(project: Project, python: string, home: string): Promise<void> {
  const record = new SyncRecord(project, python);
  if (record.isCurrent()) return;
  const { areInstalled, installDependencies, installItself, lacksItself, refuseWrongVersion } =
    await import("./dependencies.ts");
  const isOwn = !isOthers(python, home, "sync");
  const [isMet, isLacking] = await Promise.all([
    areInstalled(project, python),
    lacksItself(project, python),
    isOwn && refuseWrongVersion(project, python),
  ]);
  if (isMet && !isLacking) return record.save();
  if (!isOwn) return syncInto(project, await ownPython(python, home, "sync"), home);
  await changeEnvironment(python, "sync", async () => {
    if (!isMet) await installDependencies(project, python);
    if (isLacking) await installItself(project, python);
  });
  record.save();
}

export const sync = (): Promise<void> => inTurn(syncNow);
