/** Remembers that an environment satisfied a project, until either changes. Safe to delete. */

import { basename, dirname, extname, join, resolve } from "node:path";
import { cacheFolder, checksum, writeCache } from "../discovery/cache.ts";
import { currentSurroundings } from "../discovery/choose.ts";
import { isFolder, listFolder, readSavedText, readText, stat } from "../discovery/files.ts";
import { venvConfig } from "../discovery/layout.ts";
import { isInEnvironment, prefixOf } from "./environment.ts";
import type { Project } from "./project.ts";

const DECLARING_FILES = ["pyproject.toml", "setup.cfg", "setup.py", "uv.toml"];
/** A file of requirements may have any other extension. */
const OTHER_EXTENSIONS = [".gz", ".lock", ".md", ".py", ".rst", ".whl", ".zip"];

/** Every word that could be a path, as after `-r` or in `path = "../library"`. */
const possiblePaths = (text: string) =>
  new Set(
    [/[^\s"'=,[\]{}]+/g, /(?<=")[^"\r\n]+(?=")/g, /(?<=^\s*(?:-[rce]|--\w+)[= \t]*)[^-= \t].*/gm]
      .flatMap((pattern) => text.match(pattern) ?? [])
      .map((word) => word.trim().replace(/^file:(\/\/)?/, "")),
  );

/** Notes the state of a file, and of every file or local package that it mentions. */
function noteState(path: string, states: Map<string, unknown>): void {
  const found = states.has(path) ? undefined : stat(path);
  if (basename(path) === "*") {
    // The members of a workspace. Poetry's `six = "*"` comes here too, and must not read every file.
    const entries = listFolder(dirname(path)).map((name) => join(dirname(path), name));
    for (const member of entries.filter(isFolder)) noteState(member, states);
  } else if (found?.isDirectory) {
    for (const name of DECLARING_FILES) noteState(join(path, name), states);
  } else if (found?.isFile) {
    const text = OTHER_EXTENSIONS.includes(extname(path)) ? undefined : readSavedText(path);
    states.set(path, text ?? [found.size, found.mtimeMs]);
    for (const word of possiblePaths(text ?? "")) noteState(resolve(dirname(path), word), states);
  }
}

/** The names of the `.dist-info` folders say which version of each package is installed. */
function installedIn(prefix: string): string[][] {
  const libraries = listFolder(join(prefix, "lib")).filter((name) => name.startsWith("python"));
  return ["Lib", ...libraries.map((name) => join("lib", name))].map((library) =>
    listFolder(join(prefix, library, "site-packages")).filter((name) => name !== "__pycache__")
      .sort()
  );
}

export class SyncRecord {
  readonly #file: string | undefined;
  readonly #python: string;
  /** Read before anything is installed, so that an edit made meanwhile is noticed. */
  readonly #declared: unknown;

  constructor({ folder, file, lock }: Project, python: string) {
    // A system's packages lie in too many places to be watched.
    const cache = isInEnvironment(python) ? cacheFolder(currentSurroundings()) : undefined;
    this.#file = cache && join(cache, `sync-${checksum(file + python)}.txt`);
    this.#python = python;
    const states = new Map<string, unknown>();
    for (const path of [file, folder, dirname(lock ?? file)]) noteState(path, states);
    this.#declared = [[...states], lock && readText(lock)];
  }

  #signature(): string {
    const python = this.#python;
    const installed = installedIn(prefixOf(python));
    const text = JSON.stringify([python, venvConfig(python), installed, this.#declared]);
    return `${text.length} ${checksum(text)}`;
  }

  isCurrent(): boolean {
    return this.#file !== undefined && readText(this.#file) === this.#signature();
  }

  save(): void {
    if (this.#file) writeCache(this.#file, this.#signature());
  }
}
