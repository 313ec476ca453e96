/** Finds the Python files that a program needs, from the paths and names in its JavaScript. */

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { checksum } from "../../discovery/cache.ts";
import { attempt, isFile, isFolder, readText } from "../../discovery/files.ts";
import { chosenExecutable } from "../../discovery/find.ts";
import { askPython } from "../../install/child.ts";
import { inScratchFolder } from "../../install/scratch.ts";
import type { Bundle, Mention } from "../../start/bundles.ts";
import { codeOf } from "./bun.ts";
import { dataFilesOf } from "./data-files.ts";
import finder from "./find_imports.py" with { type: "text" };

interface Found {
  /** Each file, with the names that it defines. */
  readonly files: Record<string, string[]>;
  readonly searched: string[];
  readonly errors: Record<string, string>;
}

function findImports(files: string[], names: string[], folders: string[]): Promise<Found> {
  const python = chosenExecutable();
  return inScratchFolder((scratch) => {
    const plan = join(scratch, "plan.json");
    writeFileSync(plan, JSON.stringify({ files, names, folders }));
    return askPython("read the Python files", [python, "-c", finder, plan]);
  });
}

export async function namesDefinedIn(file: string): Promise<string[]> {
  const { files, errors } = await findImports([file], [], []);
  if (errors[file]) throw new Error(`${file} is not valid Python. ${errors[file]}`);
  const hasStar = /\bimport\s+\*/.test(readText(file) ?? "");
  return hasStar ? Object.values(files).flat() : files[file] ?? [];
}

/** The form of every path in a bundle, which must not tell where it was built. */
export const portable = (path: string): string =>
  relative(process.cwd(), path).split(sep).join("/");

function unescape(text: string): string {
  return text.replace(
    /\\(?:x(\w\w)|u(\w{4})|u\{(\w+)\}|(.))/g,
    (_, byte, unit, point, other) =>
      other ?? String.fromCodePoint(parseInt(byte ?? unit ?? point, 16)),
  );
}

/** Each string, the end of each template, and the joins of strings as in `join(dir, "a", "b")`. */
function possiblePaths(code: string): Set<string> {
  const runs = [...code.matchAll(/"(?:[^"\\\n]|\\.)*"(?:, "(?:[^"\\\n]|\\.)*")*/g)]
    .map(([run]) => run.slice(1, -1).split('", "'));
  const joins = runs.flatMap((
    parts,
  ) => [...parts, ...parts.map((_, i) => parts.slice(i).join("/"))]);
  const ends = code.match(/(?<=["'`}])[^"'`}\n]+\.py(?=["'`])|(?<=\})\/[^`$\n]+(?=`)/g) ?? [];
  const texts = [...joins, ...ends].filter((text) => text.length < 1000).map(unescape);
  // The types that dlpython writes name their files by URL.
  return new Set(texts.flatMap((text) => [text, attempt(() => decodeURIComponent(text)) ?? text]));
}

/** The modules in `python.import("a")`, and in Python's own import statements within strings. */
function possibleModules(program: string): string[] {
  const code = program.replace(/^import .*"(;| with .*)?$/gm, "");
  const dotted = String.raw`[\p{ID_Continue}.]+`;
  const byName = code.matchAll(
    new RegExp(String.raw`(?:import(?:__)?|\.process)\(["'\x60](${dotted})["'\x60]`, "gu"),
  );
  // A name that is not written in the call may be any string of the file.
  const isIndirect = /\.(?:import|process)\((?!["'`]|new URL)/.test(code);
  const strings = isIndirect ? code.matchAll(new RegExp(`"(${dotted})"`, "gu")) : [];
  const statements = code.replaceAll(
    "\\n",
    "\n",
  ).matchAll(
    new RegExp(
      String.raw`\b(?:from +(${dotted}) +)?import +(\([^)]*|[\p{ID_Continue}., *]+)`,
      "gu",
    ),
  );
  return [
    ...[...byName, ...strings].map(([, name]) => name!),
    ...[...statements].flatMap(([, from, list]) =>
      (list!.match(new RegExp(`${dotted}|\\*`, "gu")) ?? [])
        .map((name) => from ? `${from}.${name}` : name)
    ),
  ];
}

const linesWith = (code: string, path: string) =>
  code.split("\n").filter((line) => line.includes(basename(path)));

/** As in `import text from "./x.py" with { type: "text" }`. */
function isOnlyData(code: string, path: string): boolean {
  const lines = linesWith(code, path);
  return lines.length > 0 && lines.every((line) => /\bimport\b.*\btype: ?"/.test(line));
}

const mayTravel = (code: string, path: string) =>
  linesWith(code, path).some((line) =>
    !/\.(import|process)\(|\bfrom "|\bimport[ (]"/.test(line) &&
    (/\b(export|return)\b/.test(line) || !/\.(import|process)\(/.test(code))
  );

export class Collection {
  readonly #read = new Set<string>();
  readonly #entries = new Set<string>();
  readonly #names = new Set<string>();
  readonly #folders = new Set([process.cwd()]);
  readonly #mentions: Mention[] = [];

  addModule(name: string): void {
    this.#names.add(name);
  }

  /** Makes `python.import(text)` in `source` lead to `file`. */
  addFile(
    file: string,
    source: string,
    text: string,
    isFromWorkingFolder: boolean,
    travels = false,
  ): void {
    this.#entries.add(file);
    this.#mentions.push({
      source: portable(source),
      // An absolute path is known by its checksum.
      text: resolve(text) === file && isAbsolute(text) ? "" : text,
      isFromWorkingFolder,
      travels,
      original: checksum(file),
      file: portable(file),
    });
  }

  /** Notes what a JavaScript file mentions. */
  read(source: string): void {
    if (this.#read.has(source)) return;
    this.#read.add(source);
    const text = readText(source) ?? "";
    const isPackage = source.split(sep).includes("node_modules");
    if (isPackage ? !text.includes("dlpython") : !/py/.test(text)) return;
    const code = codeOf(source);
    for (const name of possibleModules(code)) this.addModule(name);
    const paths = [...possiblePaths(code)].filter(Boolean);
    const placesOf = (path: string) => [resolve(path), join(dirname(source), path)];
    const isProjectFolder = (place: string) =>
      !portable(place).startsWith("..") && !place.includes("site-packages") && isFolder(place);
    const folders = paths.filter((path) => placesOf(path).some(isProjectFolder));
    // One may be in the `path` option, or be appended to sys.path.
    if (/\.configure\(|\bpath\.(append|insert)\(/.test(code)) {
      for (const place of folders.flatMap(placesOf).filter(isProjectFolder)) {
        this.#folders.add(resolve(place));
      }
    }
    for (const name of paths.filter((path) => path.endsWith(".py") && !isOnlyData(code, path))) {
      for (const path of [name, ...folders.map((folder) => `${folder}/${name}`)]) {
        placesOf(path).forEach((place, index) => {
          if (isFile(place)) this.addFile(place, source, path, index === 0, mayTravel(code, name));
        });
      }
    }
  }

  /** `output` is where the build writes. */
  async bundle(output: readonly string[]): Promise<Bundle> {
    const [entries, names, folders] = [this.#entries, this.#names, this.#folders]
      .map((set) => [...set].sort());
    let found = await findImports(entries!, names!, folders!);
    const data = dataFilesOf(Object.keys(found.files), output);
    const more = data.filter((file) => file.endsWith(".py") && !(file in found.files));
    if (more.length > 0) found = await findImports([...entries!, ...more], names!, folders!);
    const [broken] = Object.entries(found.errors);
    if (broken) throw new Error(`${broken[0]} is not valid Python. ${broken[1]}`);
    const paths = [...new Set([...Object.keys(found.files), ...data])].sort();
    const files = Object.fromEntries(
      paths.map((path) => [portable(path), readFileSync(path, "latin1")]),
    );
    const levelsUp = (path: string) => path.split("/").filter((part) => part === "..").length;
    const isUsed = (folder: string) => paths.some((path) => path.startsWith(folder + sep));
    // A package at the top must keep its name, which is its folder's.
    const home = "__init__.py" in files ? process.cwd().split(sep).at(-1)! : "project";
    const depth = Math.max(1, ...Object.keys(files).map(levelsUp));
    return {
      digest: createHash("sha256").update(JSON.stringify([files, home])).digest("hex").slice(0, 32),
      files,
      home: "project/".repeat(depth - 1) + home,
      searched: found.searched.filter(isUsed).map(portable),
      mentions: this.#mentions.toSorted((a, b) => JSON.stringify(a) < JSON.stringify(b) ? -1 : 1),
    };
  }
}
