/**
 * Lets Bun import Python: `import { f } from "./x.py"` and `import np from "python:numpy"`. Add
 * `preload = ["dlpython/plugin"]` to bunfig.toml.
 *
 * @module
 */

import { dirname, extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isFile, readText, stat } from "../discovery/files.ts";
import { mainModule, ownFolders } from "../location.ts";
import { importForms, namesInBraces } from "./import-forms.ts";
import { IS_WATCHING, watchThroughTrigger } from "./watch.ts";

// Declared here so that Deno can check this file without Bun's types.
interface Builder {
  onResolve(
    options: { filter: RegExp; namespace?: string },
    resolver: (request: { path: string; importer: string }) => object | undefined,
  ): void;
  onLoad(
    options: { filter: RegExp; namespace: string },
    loader: (request: { path: string }) => Promise<object>,
  ): void;
}

interface BunGlobal {
  plugin(plugin: { name: string; setup(builder: Builder): void }): void;
  resolveSync(specifier: string, folder: string): string;
  Transpiler: new (options: object) => { transformSync(source: string): string };
}

interface Request {
  /** A dotted name or a path. */
  readonly target: string;
  readonly importer: string;
  readonly isPath?: boolean;
  /** The importer wants the text too, and that is a default export. */
  readonly withText?: boolean;
}

const { Bun } = globalThis as unknown as { Bun?: BunGlobal };
if (!Bun) throw new Error("dlpython/plugin is for Bun. Elsewhere, use python.import().");

const NAMESPACE = "dlpython";
const OWN_FOLDERS = ownFolders().map((folder) => fileURLToPath(folder));
const MAIN = fileURLToPath(mainModule());

const requests = new Map<string, Request>();

/** Bun shows this path in its errors. It cuts one at a "?", and takes its end for an extension. */
function toPath(request: Request): object {
  const path = `${request.target} (imported by ${request.importer})`.replaceAll("?", "%3F");
  requests.set(path, request);
  return { path, namespace: NAMESPACE };
}

/** The importer as JavaScript, with no comments. */
function codeOf(importer: string): string {
  const source = readText(importer) ?? "";
  const loader = /^\.[mc]?ts$/.test(extname(importer)) ? "ts" : "tsx";
  try {
    return new Bun!.Transpiler({ loader, target: "bun" }).transformSync(source);
  } catch {
    // Another plugin's language.
    return source;
  }
}

function resolveFile({ path, importer }: { path: string; importer: string }): object | undefined {
  // What this plugin and the rest of dlpython import is always text.
  if ([...OWN_FOLDERS, `${NAMESPACE}:`].some((own) => importer.startsWith(own))) return undefined;
  const { asData, asModule, asDefault } = importForms(codeOf(importer), path);
  if (asData && !asModule) return undefined;
  if (asData && asDefault) {
    throw new Error(
      `${importer} has two default imports of ${path}, one with a type, and Bun gives a plugin no ` +
        "way to tell them apart. Import the Python names in braces.",
    );
  }
  const folder = dirname(importer);
  const target = path.startsWith(".") ? resolve(folder, path) : Bun!.resolveSync(path, folder);
  return toPath({ target, importer, isPath: true, withText: asData });
}

interface State {
  /** How each file was when it was last loaded, and when that last worked. */
  readonly tried: Map<string, string>;
  readonly ran: Map<string, string>;
  readonly failures: Map<string, unknown>;
  readonly triggers: Map<string, string | undefined>;
}

/** `bun --hot` keeps globals, and Python keeps its modules. */
const STATE = "dlpython.plugin";
const { tried, ran, failures, triggers } =
  (globalThis as unknown as Record<symbol, State>)[Symbol.for(STATE)] ??= {
    tried: new Map(),
    ran: new Map(),
    failures: new Map(),
    triggers: new Map(),
  };

const versionOf = (file: string) => `${stat(file)?.mtimeMs} ${readText(file)}`;

function triggerFor(file: string): string | undefined {
  if (IS_WATCHING && !isFile(triggers.get(file) ?? "")) {
    triggers.set(file, watchThroughTrigger(file, () => tried.get(file) !== versionOf(file)));
  }
  return triggers.get(file);
}

/** A module that exports `then` would make `await import()` hang. */
const isExportable = (name: string) => name !== "default" && name !== "then";

async function exportedNames({ target, isPath }: Request, code: string): Promise<string[]> {
  const { py, python, scope, toJS } = await import("../../mod.ts");
  const version = isPath ? versionOf(target) : "";
  tried.set(target, version);
  return scope(() => {
    const module = python.import(target);
    if ((ran.get(target) ?? version) !== version) python.reload(module);
    ran.set(target, version);
    // As in "from urllib import parse", a name may be a submodule.
    if (!isPath) {
      python.builtins.__import__(target, null, null, namesInBraces(code, `python:${target}`));
    }
    // Reading a lazy attribute can import much, so only those that the importer mentions are read.
    return toJS<string[]>(py`
      [
          name for name in dir(${module})
          if name in vars(${module}) or (name in ${wordsOf(code)} and hasattr(${module}, name))
      ]
    `);
  });
}

const wordsOf = (code: string) => new Set(code.match(/\p{ID_Continue}+/gu));

async function load({ path }: { path: string }): Promise<object> {
  const request = requests.get(path)!;
  const [main, target] = [MAIN, request.target].map((text) => JSON.stringify(text));
  const code = codeOf(request.importer);
  let [names, check] = [[...wordsOf(code)], ""];
  try {
    names = await exportedNames(request, code);
  } catch (error) {
    // Thrown from here, it would stop Bun from watching the file, and so from seeing the cure.
    failures.set(request.target, error);
    check = `throw globalThis[Symbol.for("${STATE}")].failures.get(${target});`;
  }
  const trigger = request.isPath && triggerFor(request.target);
  const contents = [
    `import { python } from ${main};`,
    // Importing the text is also what makes Bun watch the file.
    request.isPath ? `import text from ${target} with { type: "text" };` : "",
    trigger ? `import ${JSON.stringify(trigger)};` : "",
    check,
    `const object = python.import(${target});`,
    `export default ${request.withText ? "text" : "object"};`,
    ...names.filter(isExportable).map((name) => JSON.stringify(name))
      .map((name, index) => `const _${index} = object[${name}]; export { _${index} as ${name} };`),
  ];
  return { contents: contents.join("\n"), loader: "js" };
}

Bun.plugin({
  name: "dlpython",
  setup(builder) {
    builder.onResolve({ filter: /\.py$/ }, resolveFile);
    builder.onResolve(
      { filter: /./, namespace: "python" },
      ({ path, importer }) => toPath({ target: path, importer }),
    );
    builder.onLoad({ filter: /./, namespace: NAMESPACE }, load);
  },
});
