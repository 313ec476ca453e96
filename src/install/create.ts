/** Makes a `.venv`, from a Python that the project accepts and that dlpython can load. */

import { basename, join } from "node:path";
import { currentSurroundings, findWithUv, versionedCommands } from "../discovery/choose.ts";
import { fs, listFolder, stat } from "../discovery/files.ts";
import { chosenExecutable, findInstallation } from "../discovery/find.ts";
import { PythonNotFoundError, Unusable } from "../discovery/not-found.ts";
import { mustRun } from "./child.ts";
import { avoidingUtf16, findUv } from "./installer.ts";
import {
  compareVersions,
  describeRequest,
  pinnedVersion,
  pyenvVersions,
  requiredVersion,
  versionOf,
  type VersionRequest,
} from "./versions.ts";

const ANY_SUPPORTED = ">=3.9";

function requestsFor(folder: string): VersionRequest[] {
  const [pinned, required] = [pinnedVersion(folder), requiredVersion(folder)];
  if (pinned && compareVersions(pinned.text, "3.9") < 0 && /^\d\.\d/.test(pinned.text)) {
    throw new Error(`${describeRequest(pinned)}, and dlpython needs 3.9 or later.`);
  }
  const minor = /^3\.\d+/.exec(pinned?.text ?? "")?.[0];
  const patches = Array.from({ length: 100 }, (_, patch) => `${minor}.${patch}`);
  if (minor && required && !patches.some(required.accepts)) {
    throw new Error(`${describeRequest(pinned!)}, but ${describeRequest(required)}.`);
  }
  return [pinned, required].filter((request) => request !== undefined);
}

function* candidates(request: string): Generator<string | undefined> {
  const surroundings = currentSurroundings();
  yield* versionedCommands(surroundings);
  yield findWithUv(surroundings, "--no-project", "--system", ...avoidingUtf16(), request);
  // The shims of pyenv refuse every version but the selected one.
  const names = listFolder(pyenvVersions()).filter((name) => /^3\.\d+\.\d+t?$/.test(name));
  yield* names.sort(compareVersions).reverse().map((name) => join(pyenvVersions(), name));
}

async function fits(python: string, requests: VersionRequest[]): Promise<boolean> {
  if (requests.length === 0) return true;
  const version = await versionOf(python);
  return version !== "" && requests.every(({ accepts }) => accepts(version));
}

/** Undefined if uv is to supply one. */
async function choosePython(requests: VersionRequest[]): Promise<string | undefined> {
  const refusals: string[] = [];
  try {
    const usual = chosenExecutable();
    if (await fits(usual, requests)) return usual;
  } catch (error) {
    if (!(error instanceof PythonNotFoundError) || (requests.length === 0 && !findUv())) {
      throw error;
    }
  }
  for (const candidate of candidates(requests[0]?.text ?? ANY_SUPPORTED)) {
    try {
      const python = candidate && findInstallation(candidate, currentSurroundings()).executable;
      if (python && await fits(python, requests)) return python;
    } catch (error) {
      if (!(error instanceof Unusable)) throw error;
      if (await fits(candidate!, requests)) {
        refusals.push(error.explain(candidate!, basename(requests[0]?.file ?? "PATH")).message);
      }
    }
  }
  if (findUv()) return undefined;
  throw new PythonNotFoundError(
    [
      `${requests.map(describeRequest).join(", and ")}. No such Python that is usable was found.`,
      ...refusals,
      "Install it, or install uv, which can download it.",
    ].join("\n"),
  );
}

export async function createEnvironment(parent: string): Promise<void> {
  const folder = join(parent, ".venv");
  if (stat(folder)) throw new Error(`Cannot make an environment: ${folder} is a file.`);
  const requests = requestsFor(parent);
  const python = await choosePython(requests);
  console.error(`Making ${folder} from ${python ?? "a Python that uv supplies"}`);
  const uv = findUv(python);
  const source = python
    ? ["--quiet", "--python", python]
    : ["--python-preference", "only-managed", "--python", requests[0]?.text ?? ANY_SUPPORTED];
  const command = uv
    ? [uv, "venv", "--no-project", ...avoidingUtf16(), ...source]
    : [python!, "-I", "-m", "venv"];
  const purpose = [`make ${folder}`, ...requests.map(describeRequest)].join(". ");
  try {
    await mustRun(purpose, [...command, folder]);
    fs().writeFileSync(join(folder, ".gitignore"), "*\n");
  } catch (error) {
    // Half an environment would be chosen, and refused, from then on.
    fs().rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}
