/** Remembers a probe's answer while nothing that it depends on has changed. Safe to delete. */

import { basename, dirname, join } from "node:path";
import { runtime } from "../../ffi/runtime/mod.ts";
import type { Surroundings } from "./choose.ts";
import { findUpward, isFile, listFolder, readText, realPath, stat } from "./files.ts";
import { type Facts, startupVariables, venvConfig } from "./layout.ts";
import { probe } from "./probe.ts";
import { isTrusted } from "./trust.ts";

export function cacheFolder({ platform, env }: Surroundings): string | undefined {
  const home = env.HOME && join(env.HOME, platform === "darwin" ? "Library/Caches" : ".cache");
  const root = env.XDG_CACHE_HOME || (platform === "win32" ? env.LOCALAPPDATA : home);
  const folder = root && join(root, "dlpython");
  // Its files become code that runs.
  return folder && isTrusted(root) && isTrusted(folder) ? folder : undefined;
}

function fingerprint(path: string): unknown {
  const file = stat(path);
  return [realPath(path), file?.size, file?.mtimeMs];
}

/** All that a pyenv shim's choice depends on, or nothing if this is not one. */
function pyenvSelection(executable: string, { cwd, env }: Surroundings): unknown {
  const root = dirname(dirname(executable));
  if (basename(dirname(executable)) !== "shims") return undefined;
  if (!readText(executable)?.includes("PYENV_ROOT")) return undefined;
  const local = [env.PYENV_DIR, cwd]
    .map((start) => start && findUpward(start, ".python-version", isFile))
    .map((file) => file && readText(file));
  const global = readText(join(root, "version"));
  return [env.PYENV_VERSION, local, global, listFolder(join(root, "versions")), env.PATH];
}

/** FNV-1a, which names entries and notices damage. */
export function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16);
}

/** Binds an answer to the question and to the Python that gave it. */
function signature(question: string, facts: Facts): string {
  return checksum(JSON.stringify([question, facts, fingerprint(facts.executable)]));
}

function load(file: string, question: string): Facts | undefined {
  try {
    const entry = JSON.parse(readText(file) ?? "");
    const fresh = entry.signature === signature(question, entry.facts) &&
      isFile(entry.facts.landmark);
    return fresh ? entry.facts : undefined;
  } catch {
    return undefined;
  }
}

/** A reader that meets a half-written entry must reject it by its signature. */
export function writeCache(file: string, text: string): void {
  try {
    runtime.files.replace(file, text);
  } catch {
    // Without a cache, the work is done again next time.
  }
}

export function cachedProbe(executable: string, surroundings: Surroundings): Facts {
  const folder = cacheFolder(surroundings);
  const variables = startupVariables(surroundings);
  // A search path can gain a module that breaks start-up, with no change that is visible from here.
  const searchPath = variables.some(([name]) => name === "PYTHONPATH" || name === "PYTHONHOME");
  if (!folder || searchPath) return probe(executable, surroundings);
  const selection = pyenvSelection(executable, surroundings);
  const question = JSON.stringify(
    [executable, fingerprint(executable), venvConfig(executable), variables, selection],
  );
  const file = join(folder, `python-${checksum(executable)}.json`);
  const cached = load(file, question);
  if (cached) return cached;
  const facts = probe(executable, surroundings);
  // Any other launcher chooses by rules unknown here, so it is asked every time.
  if (selection || facts.executable === executable) {
    writeCache(file, JSON.stringify({ facts, signature: signature(question, facts) }));
  }
  return facts;
}
