/** Lets `python.import` in a bundle find the files that the build plugin has put there. */

import { dirname, isAbsolute, join, normalize, resolve } from "node:path";
import { checksum } from "../discovery/cache.ts";
import { attempt, toPath } from "../discovery/files.ts";
import { addBundle, type Bundle, BUNDLE_HOOK, type Mention, unpacked } from "../start/bundles.ts";
import { findGenerated, GENERATED_HOOK, type Whereabouts } from "./generated.ts";
import { importModule, isFileName } from "./modules.ts";

/** `url` is the `import.meta.url` of the bundle, from which the program computes its paths. */
function mentionsOf({ mentions }: Bundle, name: string | URL, url: string): Mention[] {
  const path = toPath(name);
  const isRelative = typeof name === "string" && !name.startsWith("file:") && !isAbsolute(name);
  // With splitting, the caller may be in the entry point while `python` came from another chunk.
  const folders = [url, process.argv[1]].flatMap((file) =>
    attempt(() => dirname(toPath(file!))) ?? []
  );
  const fromWorkingFolder = mentions.filter(({ text, isFromWorkingFolder }) =>
    isFromWorkingFolder &&
    (isRelative ? normalize(name) === normalize(text) : resolve(text) === path)
  );
  const fromCode = mentions.filter(({ text, isFromWorkingFolder, original }) =>
    original === checksum(path) ||
    (!isFromWorkingFolder && folders.some((at) => join(at, text) === path))
  );
  return isRelative || fromCode.length === 0 ? fromWorkingFolder : fromCode;
}

function locate(bundle: Bundle, source: string, url: string, name: string | URL): string | URL {
  const all = mentionsOf(bundle, name, url);
  const isOwn = all.some((mention) => mention.source === source);
  const meant = all.filter((mention) => !isOwn || mention.source === source || mention.travels);
  const [file, other] = new Set(meant.map((mention) => mention.file));
  if (other) {
    throw new Error(
      `In this bundle, ${name} may be ${file} or ${other}. Import each in the file that names it.`,
    );
  }
  return file ? unpacked(bundle, file) : name;
}

interface Importer {
  process(module: string | URL, options?: object): unknown;
}

/**
 * Once bundled, all files share one `import.meta.url`, and `./model.py` could be any folder's. So
 * the hook gives each JavaScript file a `python` of its own, which knows that file.
 */
export function withBundleHook<T extends Importer>(python: T): T {
  function pythonFor(bundle: Bundle, source: string, url: string): T {
    addBundle(bundle);
    const find = (name: string | URL) =>
      isFileName(name) ? locate(bundle, source, url, name) : name;
    const member = (value: unknown) => ({
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    return Object.defineProperties({} as T, {
      ...Object.getOwnPropertyDescriptors(python),
      [Symbol.for(GENERATED_HOOK)]: {
        value(whereabouts: Whereabouts) {
          const meant = new URL(whereabouts.url, whereabouts.base ?? "file:///");
          const found = locate(bundle, source, url, meant);
          return importModule(found === meant ? findGenerated(whereabouts) : found);
        },
      },
      import: member((name: string | URL) => importModule(find(name))),
      process: member((name: string | URL, options?: object) =>
        python.process(find(name), options)
      ),
    });
  }
  return Object.defineProperties(python, {
    [Symbol.for(BUNDLE_HOOK)]: { value: pythonFor },
    [Symbol.for(GENERATED_HOOK)]: {
      value: (where: Whereabouts) => importModule(findGenerated(where)),
    },
  });
}
