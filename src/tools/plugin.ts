/**
 * Lets Bun import Python: `import { f } from "./x.py"` and `import np from "python:numpy"`. Add
 * `preload = ["dlpython/plugin"]` to bunfig.toml.
 *
 * @module
 */

import { dirname, extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { readText, stat } from "../discovery/files.ts";
import { importForms } from "./import-forms.ts";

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
  readonly isFile?: boolean;
  /** The importer wants the text too, and that is a default export. */
  readonly withText?: boolean;
}

const { Bun } = globalThis as unknown as { Bun?: BunGlobal };
if (!Bun) throw new Error("dlpython/plugin is for Bun. In Deno, use python.import().");

const NAMESPACE = "dlpython";
const SOURCE_FOLDER = fileURLToPath(new URL("..", import.meta.url));
const MAIN = fileURLToPath(new URL("../../mod.ts", import.meta.url));

// Bun cuts a path at a question mark, and reads what follows its last dot as an extension.
const toPath = (request: Request) => ({
  path: encodeURIComponent(JSON.stringify(request)),
  namespace: NAMESPACE,
});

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
  if (importer.startsWith(SOURCE_FOLDER) || importer.startsWith(`${NAMESPACE}:`)) return undefined;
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
  return toPath({ target, importer, isFile: true, withText: asData });
}

interface State {
  /** How each file was when it last ran. */
  readonly stamps: Map<string, string>;
  readonly failures: Map<string, unknown>;
}

/** `bun --hot` keeps globals, and Python keeps its modules. */
const STATE = "dlpython.plugin";
const { stamps, failures } = (globalThis as unknown as Record<symbol, State>)[Symbol.for(STATE)] ??=
  { stamps: new Map(), failures: new Map() };

async function exportedNames(
  { target, isFile }: Request,
  mentioned: Set<string>,
): Promise<string[]> {
  const { py, python, scope, toJS } = await import("../../mod.ts");
  return scope(() => {
    const module = python.import(target);
    const stamp = isFile ? `${stat(target)?.mtimeMs} ${readText(target)}` : "";
    if ((stamps.get(target) ?? stamp) !== stamp) python.reload(module);
    stamps.set(target, stamp);
    // Reading a lazy attribute can import much, so only those that the importer mentions are read.
    return toJS<string[]>(py`
      [
          name for name in dir(${module})
          if name in vars(${module}) or (name in ${mentioned} and hasattr(${module}, name))
      ]
    `);
  });
}

async function load({ path }: { path: string }): Promise<object> {
  const request: Request = JSON.parse(decodeURIComponent(path));
  const [main, target] = [MAIN, request.target].map((text) => JSON.stringify(text));
  const mentioned = new Set(codeOf(request.importer).match(/\p{ID_Continue}+/gu));
  let [names, check] = [[...mentioned], ""];
  try {
    names = await exportedNames(request, mentioned);
  } catch (error) {
    // Thrown from here, it would stop Bun from watching the file, and so from seeing the cure.
    failures.set(request.target, error);
    check = `throw globalThis[Symbol.for("${STATE}")].failures.get(${target});`;
  }
  const contents = [
    `import { python } from ${main};`,
    // Importing the text is also what makes Bun watch the file.
    request.isFile ? `import text from ${target} with { type: "text" };` : "",
    check,
    `const object = python.import(${target});`,
    `export default ${request.withText ? "text" : "object"};`,
    ...names.filter((name) => name !== "default").map((name) => JSON.stringify(name))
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
