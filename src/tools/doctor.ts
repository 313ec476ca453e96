/** `dlpython doctor`: each step from choosing a Python to using it, up to the first that fails. */

import { py, python, threaded } from "../../mod.ts";
import { choose, currentSurroundings } from "../discovery/choose.ts";
import { withChoice } from "../discovery/find.ts";
import { areInstalled, lacksItself, refuseWrongVersion } from "../install/dependencies.ts";
import { isInEnvironment } from "../install/environment.ts";
import { examine, findUv } from "../install/installer.ts";
import { filesOf, findProject } from "../install/project.ts";
import { SyncRecord } from "../install/sync-record.ts";
import { explain } from "./explain.ts";
import { otherPythons } from "./other-pythons.ts";

const REPORT_IT = "Python was found and is not working. Try another one, and report this output.";

function expect(actual: unknown, expected: unknown, said: string): string {
  if (actual !== expected) throw new Error(`Got ${actual} in place of ${expected}.\n${REPORT_IT}`);
  return said;
}

const STEPS: Record<string, () => string | Promise<string>> = {
  Chosen() {
    const { value, origin } = choose(undefined, currentSurroundings());
    return `${value}, from ${origin}`;
  },
  Library: () => withChoice(undefined, ({ library }) => library),
  Started: () => `Python ${python.info.version}, as ${python.info.executable}`,
  Threads: () =>
    py`getattr(__import__("sys"), "_is_gil_enabled", lambda: True)()`
      ? "the GIL is on, so Python code uses one core at a time"
      : "the GIL is off, so threaded calls use every core",
  Call: () => expect(python.import("math").hypot(3, 4), 5, "math.hypot(3, 4) is 5"),
  Callback: async () =>
    expect(await threaded(py`lambda f: f(20)`)((n: number) => n + 1), 21, "works, from a thread"),
  Extensions() {
    const missing = py`
      def fails(name):
          try: return not __import__(name)
          except ImportError: return True
      ", ".join(filter(fails, ["ctypes", "ssl", "zlib"]))
    `;
    if (!missing) return "ctypes, ssl and zlib import";
    throw new Error(
      `${missing} cannot be imported.\nInstall this Python again, with libffi, OpenSSL and zlib present.`,
    );
  },
  Packages() {
    const { executable, prefix } = python.info;
    if (isInEnvironment(executable)) return `go into ${prefix}, by ${findUv(executable) ?? "pip"}`;
    return "this is no virtual environment, so nothing is installed into it";
  },
  async Project() {
    const project = findProject(process.cwd());
    if (!project) return "no pyproject.toml or requirements.txt declares any dependency";
    const { executable } = python.info;
    const files = filesOf(project).join(" and ");
    await refuseWrongVersion(project, executable);
    if (
      new SyncRecord(project, executable).isCurrent() || await areInstalled(project, executable)
    ) {
      return `the dependencies of ${files} are installed`;
    }
    const found = await examine(executable, project.kind, filesOf(project))
      .then(({ missing }) => missing.length > 0 ? `Missing: ${missing.join(", ")}.\n` : "")
      .catch((error) => `${explain(error)}\n`);
    throw new Error(`This Python does not satisfy ${files}.\n${found}Run "dlpython sync".`);
  },
};

function report(verdict: string, name: string, text: string): void {
  console.log(verdict.padEnd(6) + `${name}:`.padEnd(12) + text.replaceAll("\n", "\n      "));
}

/** Says whether every step worked. A warning is no failure. */
export async function doctor(): Promise<boolean> {
  for (const [name, step] of Object.entries(STEPS)) {
    try {
      report("ok", name, await step());
    } catch (error) {
      report("FAIL", name, explain(error));
      return false;
    }
    if (step !== STEPS.Started) continue;
    const { executable, prefix } = python.info;
    for (const warning of await otherPythons(executable, prefix)) report("warn", "Python", warning);
  }
  const project = findProject(process.cwd());
  if (project && await lacksItself(project, python.info.executable)) {
    report(
      "warn",
      "Project",
      'its own package is not installed from its folder. Run "dlpython sync".',
    );
  }
  return true;
}
