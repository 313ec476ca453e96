/** The files other than Python's that a bundle holds. */

import { dirname, join, relative, resolve, sep } from "node:path";
import {
  findUpward,
  isFile,
  isFolder,
  listFolder,
  readSavedText,
  readText,
  realPath,
} from "../../discovery/files.ts";
import { bun } from "./bun.ts";

/** Hidden files such as `.env`, keys, databases, and what tools leave behind. */
const PRIVATE = new RegExp(
  String.raw`^(\..*|__pycache__|node_modules|.*\.egg-info|id_(rsa|dsa|ecdsa|ed25519).*|` +
    String.raw`.*\.(env(\..*)?|pem|key|p12|pfx|jks|keystore|sqlite3?|db|log|pyc)|` +
    String.raw`(.*[-_.])?(secrets?|credentials?|service[-_]?account)([-_.].*)?)$`,
  "i",
);

interface Settings {
  readonly folder: string;
  readonly include: string[];
  readonly exclude: string[];
}

/** What `[tool.dlpython]` says in the nearest pyproject.toml. */
function readSettings(): Settings {
  const file = findUpward(process.cwd(), "pyproject.toml", isFile);
  const text = file && readSavedText(file);
  const table = text?.includes("dlpython") ? bun().TOML.parse(text).tool?.dlpython ?? {} : {};
  for (const [name, patterns] of Object.entries(table)) {
    const isList = Array.isArray(patterns) && patterns.every((one) => typeof one === "string");
    if (isList && ["include", "exclude"].includes(name)) continue;
    throw new Error(
      `In ${file}, [tool.dlpython] takes only the lists "include" and "exclude", not "${name}".`,
    );
  }
  return { folder: dirname(file ?? resolve("x")), include: [], exclude: [], ...table };
}

const isPython = (path: string) => /\.pyi?$/.test(path);

/** The files at or below a path, but for private ones, environments and links that lead away. */
function* filesAt(path: string, top: string, skipped: string[]): Generator<string> {
  const real = realPath(path) ?? "";
  const isLink = real !== join(realPath(dirname(path)) ?? "", relative(dirname(path), path));
  const names = relative(top, isLink ? real : path).split(sep);
  if (isFile(join(path, "pyvenv.cfg")) || (isLink && isFolder(path))) return;
  if (!isPython(path) && names.some((name) => PRIVATE.test(name))) {
    if (!/^__pycache__$|\.(pyc|egg-info)$/.test(names.at(-1)!)) skipped.push(path);
  } else if (isFile(path)) yield path;
  else for (const name of listFolder(path)) yield* filesAt(join(path, name), top, skipped);
}

/** The outermost package around a file, unless that is the whole project. */
function packageOf(file: string): string | undefined {
  let found: string | undefined;
  for (
    let at = dirname(file);
    isFile(join(at, "__init__.py")) && at !== process.cwd();
    at = dirname(at)
  ) {
    found = at;
  }
  return found;
}

/** What a module that looks for files names in its strings, from its folder or the one above. */
function namedIn(file: string): string[] {
  const source = readText(file) ?? "";
  if (!/__file__|__path__|\bresources\b|get_data\(/.test(source)) return [];
  const texts = [...source.matchAll(/["']([\p{L}\p{N}_][^"'\n*{]*)["']/gu)].map(([, text]) =>
    text!
  );
  const folders = [
    dirname(file),
    .../parent\.parent|parents\[1|"\.\."|dirname\(.*dirname/.test(source)
      ? [dirname(dirname(file))]
      : [],
  ];
  return folders.flatMap((folder) => texts.map((text) => join(folder, text)));
}

/** `modules` are the Python files that are bundled, and `output` is where the build writes. */
export function dataFilesOf(modules: readonly string[], output: readonly string[]): string[] {
  const { folder, include, exclude } = readSettings();
  const skipped: string[] = [];
  const places = new Set(modules.flatMap((file) => [packageOf(file) ?? [], namedIn(file)].flat()));
  const found = [...places].filter((place) => isFile(place) || isFolder(place))
    .flatMap((place) => [...filesAt(place, dirname(place), skipped)])
    .filter((file) =>
      !isPython(file) && !output.some((out) => `${file}${sep}`.startsWith(out + sep))
    );
  const asked = include.flatMap((pattern) => {
    // Only a pattern that spells out the dot reaches a hidden file.
    const dot = /(^|\/)\.[^./]/.test(pattern);
    const glob = isFolder(join(folder, pattern)) ? `${pattern}/**` : pattern;
    const files = [...new (bun().Glob)(glob).scanSync({ cwd: folder, absolute: true, dot })];
    if (files.length === 0) {
      throw new Error(`[tool.dlpython] includes "${pattern}", which matches no file.`);
    }
    return files;
  });
  const isExcluded = (file: string) =>
    exclude.some((pattern) =>
      [pattern, `${pattern.replace(/\/$/, "")}/**`].some((glob) =>
        new (bun().Glob)(glob).match(relative(folder, file).split(sep).join("/"))
      )
    );
  const withheld = [...new Set(skipped)].filter((file) =>
    !asked.includes(file) && !isExcluded(file)
  );
  if (withheld.length > 0) {
    console.warn(
      `dlpython: left out as private: ${withheld.map((file) => relative(".", file)).join(", ")}. ` +
        'Name each under "include" or "exclude" of [tool.dlpython] in pyproject.toml.',
    );
  }
  const files = [...found, ...asked].filter((file) => !isExcluded(file));
  // importlib.resources finds a folder of data by importing it.
  const packagesAbove = (at: string): string[] =>
    isFile(join(at, "__init__.py")) ? [join(at, "__init__.py"), ...packagesAbove(dirname(at))] : [];
  return [...new Set([...files, ...files.flatMap((file) => packagesAbove(dirname(file)))])];
}
