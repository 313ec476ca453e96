/** `python.install`. */

import { isFile } from "../discovery/files.ts";
import { changeEnvironment, inTurn, ownPython, targetPython } from "./environment.ts";
import { examine, runInstaller } from "./installer.ts";

async function installNow(requirements: string[]): Promise<void> {
  let python = await targetPython(process.cwd());
  // What cannot be examined, such as a path, is left to the installer.
  const found = await examine(python, "list", requirements).catch(() => undefined);
  if (found?.isMet) return;
  python = await ownPython(python, process.cwd(), "install");
  const purpose = `install ${requirements.join(", ")}`;
  await changeEnvironment(
    python,
    "install",
    () => runInstaller(python, { purpose, folder: process.cwd(), args: ["--", ...requirements] }),
  );
}

export async function install(requirements: string[]): Promise<void> {
  for (const requirement of requirements) {
    if (
      typeof requirement === "string" && /^[^@]*\.txt$/.test(requirement) && isFile(requirement)
    ) {
      throw new TypeError(
        `${requirement} is a file of requirements. Pass its lines instead, or use python.sync().`,
      );
    }
    if (typeof requirement === "string" && /^\s*[^-@\s][^\0\r\n]*$/.test(requirement)) continue;
    const shown = typeof requirement === "string"
      ? JSON.stringify(requirement)
      : typeof requirement;
    throw new TypeError(
      `Expected a requirement such as "name>=2", got ${shown}. Options are refused.`,
    );
  }
  if (requirements.length > 0) await inTurn(() => installNow(requirements));
}
