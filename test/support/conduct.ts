import { join } from "node:path";
import { python } from "../../mod.ts";
import { commandFor, folder, output, ROOT, run, writeScript } from "./child.ts";
import { thisPython } from "./project.ts";

/** Runs a script in a child under conductor.py, and gives its status and all that it printed. */
export function conduct(mode, source, files = {}) {
  using home = folder(files);
  const { executable } = python.info;
  const args = [
    join(ROOT, "test/support/conductor.py"),
    mode,
    ...commandFor(writeScript(home, source)),
  ];
  return JSON.parse(output(run(executable, args, { cwd: home.path, env: thisPython() })));
}
