/** The plugin of a running Bun, which imports each Python module to learn its names. */

import {
  type Builder,
  codeOf,
  exportLines,
  fileImport,
  mainFile,
  NAMESPACE,
  type PythonImport,
  wordsOf,
} from "./bun.ts";
import { namesInBraces } from "./import-forms.ts";

const requests = new Map<string, PythonImport>();

/** Bun shows this path in its errors. It cuts one at a "?", and takes its end for an extension. */
function toPath(request: PythonImport): object {
  const path = `${request.target} (imported by ${request.importer})`.replaceAll("?", "%3F");
  requests.set(path, request);
  return { path, namespace: NAMESPACE };
}

/** What importing each module has raised, for the code that is made up below to throw. */
const FAILURES = "dlpython.plugin";
const failures =
  (globalThis as unknown as Record<symbol, Map<string, unknown>>)[Symbol.for(FAILURES)] ??=
    new Map();

async function exportedNames(request: PythonImport, code: string): Promise<string[]> {
  const { target, specifier, isPath } = request;
  const { py, python, scope, toJS } = await import("../../../mod.ts");
  return scope(() => {
    const module = python.import(target);
    // As in "from urllib import parse", a name may be a submodule.
    if (!isPath) python.builtins.__import__(target, null, null, namesInBraces(code, specifier));
    // Reading a lazy attribute can import much, so only those that the importer mentions are read.
    return toJS<string[]>(py`
      [
          name for name in dir(${module})
          if name in vars(${module}) or (name in ${wordsOf(code)} and hasattr(${module}, name))
      ]
    `);
  });
}

async function load({ path }: { path: string }): Promise<object> {
  const request = requests.get(path)!;
  const [main, target] = [mainFile(), request.target].map((text) => JSON.stringify(text));
  const code = codeOf(request.importer);
  let [names, check] = [[...wordsOf(code)], ""];
  try {
    names = await exportedNames(request, code);
  } catch (error) {
    // Thrown from here, it would stop Bun from watching the file, and so from seeing the cure.
    failures.set(request.target, error);
    check = `throw globalThis[Symbol.for("${FAILURES}")].get(${target});`;
  }
  const contents = [
    `import { python } from ${main};`,
    // Importing the text is also what makes Bun watch the file.
    request.isPath ? `import text from ${target} with { type: "text" };` : "",
    check,
    `const object = python.import(${target});`,
    `export default ${request.withText ? "text" : "object"};`,
    ...exportLines(names, (name) => `object[${name}]`),
  ];
  return { contents: contents.join("\n"), loader: "js" };
}

export function setUpImports(builder: Builder): void {
  builder.onResolve({ filter: /\.py$/ }, (found) => {
    const request = fileImport(found);
    return request && toPath(request);
  });
  builder.onResolve(
    { filter: /./, namespace: "python" },
    ({ path, importer }) => toPath({ target: path, importer, specifier: `python:${path}` }),
  );
  builder.onLoad({ filter: /./, namespace: NAMESPACE }, load);
}
