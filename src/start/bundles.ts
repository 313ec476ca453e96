/**
 * The Python files that the build plugin has put into a program. They are written to the cache and
 * imported from there, so that tracebacks, `inspect` and child processes find real files.
 */

import { dirname, join } from "node:path";
import { cacheFolder } from "../discovery/cache.ts";
import { currentSurroundings } from "../discovery/choose.ts";
import { attempt, fs } from "../discovery/files.ts";

/** The key, for `Symbol.for`, of the method of `python` that the plugin's code calls. */
export const BUNDLE_HOOK = "dlpython.bundle";

/** A path in a program's source that names one of the bundled files. */
export interface Mention {
  /** The JavaScript file that has it. */
  readonly source: string;
  readonly text: string;
  /** Whether it was found from the working directory, and not from that file's folder. */
  readonly isFromWorkingFolder: boolean;
  /** Whether its file may hand the path to another, which then imports it. */
  readonly travels: boolean;
  /** A checksum of the file's absolute path, which a bundler writes in place of `__dirname`. */
  readonly original: string;
  readonly file: string;
}

/** Its paths are relative to the folder where the build ran, and have forward slashes. */
export interface Bundle {
  readonly digest: string;
  /** The bytes of each file, as Latin-1. */
  readonly files: Readonly<Record<string, string>>;
  /** The subfolder that stands for that of the build. It is as deep as the paths reach up. */
  readonly home: string;
  /** The folders that go on `sys.path`. */
  readonly searched: readonly string[];
  readonly mentions: readonly Mention[];
}

/** Each bundle of this program, and once it is unpacked, where its paths start. */
const bundles = new Map<Bundle, string | undefined>();

export function addBundle(bundle: Bundle): void {
  // Loaded in the middle of the start, it would have Deno run the program's microtasks there.
  fs();
  if (!bundles.has(bundle)) bundles.set(bundle, undefined);
}

/** Removes any link on the way down from `top`, so that nothing is written or run through one. */
function removeLinks(path: string, top: string, checked: Set<string>): void {
  if (path === top || checked.has(path)) return;
  removeLinks(dirname(path), top, checked.add(path));
  if (fs().lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) fs().unlinkSync(path);
}

function writeFiles(bundle: Bundle, root: string): string {
  const [home, checked] = [join(root, bundle.home), new Set<string>()];
  for (const [name, bytes] of Object.entries(bundle.files)) {
    const path = join(home, name);
    removeLinks(path, dirname(root), checked);
    if (attempt(() => fs().readFileSync(path, "latin1")) === bytes) continue;
    fs().mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    fs().rmSync(join(dirname(path), "__pycache__"), { recursive: true, force: true });
    // Another process may be importing it.
    const draft = `${path}.${crypto.randomUUID()}`;
    fs().writeFileSync(draft, bytes, "latin1");
    fs().renameSync(draft, path);
  }
  return home;
}

function writeToTemporaryFolder(bundle: Bundle): string {
  try {
    const root = fs().mkdtempSync(join(process.getBuiltinModule("node:os").tmpdir(), "dlpython-"));
    process.on("exit", () => fs().rmSync(root, { recursive: true, force: true }));
    return writeFiles(bundle, root);
  } catch (cause) {
    throw new Error(
      "This program has nowhere to put its Python files. Set XDG_CACHE_HOME to a writable folder.",
      { cause },
    );
  }
}

/** Where a path of the bundle is on disk. */
export function unpacked(bundle: Bundle, path: string): string {
  let home = bundles.get(bundle);
  if (!home) {
    const cache = cacheFolder(currentSurroundings());
    home = (cache && attempt(() => writeFiles(bundle, join(cache, `bundle-${bundle.digest}`)))) ||
      writeToTemporaryFolder(bundle);
    bundles.set(bundle, home);
  }
  return join(home, path);
}

export const hasBundles = (): boolean => bundles.size > 0;

/** Gives the folders that must be on `sys.path`. */
export const unpackBundles = (): string[] =>
  [...bundles.keys()].flatMap((bundle) => bundle.searched.map((path) => unpacked(bundle, path)));
