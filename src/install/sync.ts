/** `python.sync`. */

import { dirname } from "node:path";
import { changeEnvironment, inTurn, targetPython } from "./environment.ts";
import { findProject } from "./project.ts";
import { SyncRecord } from "./sync-record.ts";

async function syncNow(): Promise<void> {
  const project = findProject(process.cwd());
  if (!project) {
    throw new Error(`Found no pyproject.toml or requirements.txt at or above ${process.cwd()}.`);
  }
  const python = await targetPython(dirname(project.lock ?? project.file));
  const record = new SyncRecord(project, python);
  if (record.isCurrent()) return;
  const { areInstalled, installDependencies, refuseWrongVersion } = await import(
    "./dependencies.ts"
  );
  const [isMet] = await Promise.all([
    areInstalled(project, python),
    refuseWrongVersion(project, python),
  ]);
  if (!isMet) await changeEnvironment(python, "sync", () => installDependencies(project, python));
  record.save();
}

export const sync = (): Promise<void> => inTurn(syncNow);
