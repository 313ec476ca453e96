/** The plugin of `Bun.build`. It changes no file of the program, and runs none of its Python. */

import { dirname, resolve } from "node:path";
import { attempt, isFile, readText, realPath } from "../../discovery/files.ts";
import { BUNDLE_HOOK } from "../../start/bundles.ts";
import {
  type Builder,
  bun,
  codeOf,
  exportLines,
  fileImport,
  type Import,
  isOurs,
  mainFile,
  NAMESPACE,
  type PythonImport,
  wordsOf,
} from "./bun.ts";
import { Collection, namesDefinedIn, portable } from "./collect.ts";
import { namesInBraces } from "./import-forms.ts";

/** The specifiers by which the modules that are made up here import the bundle and dlpython. */
const FILES = `${NAMESPACE}:files`;
const LIBRARY = `${NAMESPACE}:library`;

const quoted = (value: unknown) => JSON.stringify(value);

/** Source that gives `python` as the file `importer` is to see it. */
const pythonFor = (importer: string) => `
  import bundle from "${FILES}";
  import { python as shared } from "${LIBRARY}";
  const python =
    shared[Symbol.for("${BUNDLE_HOOK}")](bundle, ${quoted(portable(importer))}, import.meta.url);`;

async function moduleSource(request: PythonImport): Promise<string> {
  const { target, importer, specifier, isPath, withText } = request;
  const code = codeOf(importer);
  const required = namesInBraces(code, specifier);
  // Only running a module can tell all its names, so any word of the importer may be one.
  const isOpen = !isPath || /import\s+\*|__getattr__|globals\(/.test(readText(target) ?? "");
  const names = [...isPath ? await namesDefinedIn(target) : [], ...isOpen ? wordsOf(code) : []];
  const name = quoted(isPath ? `./${portable(target)}` : target);
  return `${pythonFor(importer)}
    import { op } from "${LIBRARY}";
    const object = python.import(${name});
    ${isPath ? "" : `python.builtins.__import__(${name}, null, null, ${quoted(required)});`}
    for (const name of ${quoted(required)}) {
      if (!op.hasAttr(object, name)) throw new SyntaxError(\`'\${name}' not found in \${${name}}\`);
    }
    const read = (name) => op.hasAttr(object, name) ? object[name] : undefined;
    export default ${withText ? quoted(readText(target)) : "object"};
    ${
    exportLines(new Set([...required, ...names]), (name) => `/* @__PURE__ */ read(${name})`).join(
      "\n",
    )
  }`;
}

export function setUpBuild(builder: Builder): void {
  const collection = new Collection();
  const sources = new Map<string, () => string | Promise<string>>();
  const { external = [], packages, outdir, compile } = builder.config ?? {};
  const output = [outdir, compile?.outfile].flatMap((path) =>
    path && path !== "." ? resolve(path) : []
  );
  const isExternal = packages === "external" || external.some((name) => /^dlpython\*?$/.test(name));
  /** The copy of dlpython that the program imports, which need not be the plugin's. */
  let library: string | undefined;

  function madeUp(what: string, importer: string, source: () => string | Promise<string>): object {
    const path = `${what} (imported by ${portable(importer)})`;
    sources.set(path, source);
    collection.read(importer);
    return { path, namespace: NAMESPACE };
  }

  const resolveFrom = (importer: string, specifier: string) =>
    attempt(() => realPath(bun().resolveSync(specifier, dirname(importer))));

  function resolveLibrary({ path, importer }: Import): object | undefined {
    if (!isFile(importer) || isOurs(importer)) return undefined;
    const file = resolveFrom(importer, path);
    if (path !== "dlpython" && file !== mainFile()) return undefined;
    library ??= file;
    const source = `${pythonFor(importer)} export * from "${LIBRARY}"; export { python };`;
    return madeUp("dlpython", importer, () => source);
  }

  function resolveFile(found: Import): object | undefined {
    const request = fileImport(found);
    if (!request) return undefined;
    const { target, importer } = request;
    if (!isFile(target)) throw new Error(`${importer} imports ${target}, which does not exist.`);
    collection.addFile(target, importer, `./${portable(target)}`, true);
    return madeUp(portable(target), importer, () => moduleSource(request));
  }

  function resolveModule({ path: specifier, importer }: Import): object {
    const target = specifier.slice("python:".length);
    const names = namesInBraces(codeOf(importer), specifier).map((name) => `${target}.${name}`);
    for (const name of [target, ...names]) collection.addModule(name);
    return madeUp(specifier, importer, () => moduleSource({ target, importer, specifier }));
  }

  builder.onResolve({ filter: /^dlpython:(files|library)$/ }, ({ path }) => {
    if (path === FILES) return { path: "files", namespace: NAMESPACE };
    return isExternal ? { path: "dlpython", external: true } : { path: library ??= mainFile() };
  });
  builder.onResolve({ filter: /dlpython(\.js)?$|\/mod(\.ts)?$/ }, resolveLibrary);
  builder.onResolve({ filter: /^python:/ }, resolveModule);
  builder.onResolve({ filter: /\.py$/ }, resolveFile);
  // A file may name a path without importing dlpython. Bun then goes on to load it as usual.
  builder.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, ({ path }) => {
    if (!isOurs(path)) collection.read(path);
  });
  builder.onLoad({ filter: /./, namespace: NAMESPACE }, async ({ path, defer }) => {
    const source = sources.get(path);
    if (source) return { contents: await source(), loader: "js" };
    await defer();
    return { contents: `export default ${quoted(await collection.bundle(output))};`, loader: "js" };
  });
}
