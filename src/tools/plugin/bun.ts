/** The parts of Bun that the plugin uses, declared here so that Deno can check it without Bun's types. */

import { dirname, extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { readText } from "../../discovery/files.ts";
import { mainModule, ownFolders } from "../../location.ts";
import type { Dynamic } from "../../reference/wrapper.ts";
import { importForms } from "./import-forms.ts";

export interface Import {
  readonly path: string;
  readonly importer: string;
}

export interface Builder {
  /** Only a build has one. */
  readonly config?: {
    readonly external?: readonly string[];
    readonly packages?: string;
    readonly outdir?: string;
    readonly compile?: { readonly outfile?: string };
  };
  onResolve(
    options: { filter: RegExp; namespace?: string },
    resolver: (request: Import) => object | undefined,
  ): void;
  onLoad(
    options: { filter: RegExp; namespace: string },
    loader: (request: { path: string; defer(): Promise<void> }) => Promise<object> | object | void,
  ): void;
}

/**
 * A plugin, as Bun takes it.
 * @internal
 */
export interface Plugin {
  /** The name by which Bun's errors refer to it. */
  name: string;
  /** Takes Bun's `PluginBuilder`. */
  setup(builder: Dynamic): void;
}

interface BunGlobal {
  plugin(plugin: Plugin): void;
  resolveSync(specifier: string, folder: string): string;
  TOML: { parse(text: string): Dynamic };
  Glob: new (pattern: string) => {
    match(path: string): boolean;
    scanSync(options: object): Iterable<string>;
  };
  Transpiler: new (options: object) => { transformSync(source: string): string };
}

export function bun(): BunGlobal {
  const { Bun } = globalThis as unknown as { Bun?: BunGlobal };
  if (!Bun) throw new Error("dlpython/plugin is for Bun. Elsewhere, use python.import().");
  return Bun;
}

export const NAMESPACE = "dlpython";

export const mainFile = (): string => fileURLToPath(mainModule());

/** Whether a file is one of dlpython's, or one that the plugin has made up. */
export const isOurs = (file: string): boolean =>
  file === mainFile() ||
  [...ownFolders().map((folder) => fileURLToPath(folder)), `${NAMESPACE}:`]
    .some((own) => file.startsWith(own));

/** A file as JavaScript, with no comments. */
export function codeOf(file: string): string {
  const source = readText(file) ?? "";
  const loader = /^\.[mc]?ts$/.test(extname(file)) ? "ts" : "tsx";
  try {
    return new (bun().Transpiler)({ loader, target: "bun" }).transformSync(source);
  } catch {
    // Another plugin's language.
    return source;
  }
}

/** A JavaScript import of a Python module. */
export interface PythonImport {
  /** A dotted name or a path. */
  readonly target: string;
  readonly importer: string;
  /** As the importer wrote it. */
  readonly specifier: string;
  readonly isPath?: boolean;
  /** The importer wants the text too, and that is a default export. */
  readonly withText?: boolean;
}

/** Undefined if the `.py` file is only wanted as data, as all of dlpython's own are. */
export function fileImport({ path, importer }: Import): PythonImport | undefined {
  if (isOurs(importer)) return undefined;
  const { asData, asModule, asDefault } = importForms(codeOf(importer), path);
  if (asData && !asModule) return undefined;
  if (asData && asDefault) {
    throw new Error(
      `${importer} has two default imports of ${path}, one with a type, and Bun gives a plugin no ` +
        "way to tell them apart. Import the Python names in braces.",
    );
  }
  const folder = dirname(importer);
  const target = path.startsWith(".") ? resolve(folder, path) : bun().resolveSync(path, folder);
  return { target, importer, specifier: path, isPath: true, withText: asData };
}

export const wordsOf = (code: string): Set<string> => new Set(code.match(/\p{ID_Continue}+/gu));

/** Source that exports each name. `read` gives the expression for a name that is in quotes. */
export function exportLines(names: Iterable<string>, read: (name: string) => string): string[] {
  // A module that exports `then` would make `await import()` hang.
  return [...names].filter((name) => name !== "default" && name !== "then")
    .map((name) => JSON.stringify(name))
    .map((name, index) => `const _${index} = ${read(name)}; export { _${index} as ${name} };`);
}
