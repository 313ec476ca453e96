/** How a file that `dlpython types` has written finds its module, wherever a build has moved it. */

import { dirname } from "node:path";
import { attempt, findUpward, isFile, toPath } from "../discovery/files.ts";
import { isTrusted } from "../discovery/trust.ts";

/** The key, for `Symbol.for`, of the method of `python` that those files call. */
export const GENERATED_HOOK = "dlpython.generated";

/** What such a file knows of its module. It is stored in users' projects, so it must not change. */
export interface Whereabouts {
  /** The `import.meta.url` of the generated file, or of the bundle that it has become part of. */
  readonly base: string | undefined;
  /** The URL of the Python file, relative to where the generated file was written. */
  readonly url: string;
  /** Its path from the project's folder. */
  readonly path: string;
  /** Its dotted name, for when the project has been installed and its source left behind. */
  readonly name: string;
}

/** Gives what to pass to `python.import`. */
export function findGenerated({ base, url, path, name }: Whereabouts): string {
  const beside = attempt(() => toPath(new URL(url, base)));
  if (beside && isFile(beside)) return beside;
  for (const start of [attempt(() => dirname(toPath(base!))), process.cwd()]) {
    const found = start &&
      findUpward(start, path, (file) => isFile(file) && isTrusted(file, start));
    if (found) return found;
  }
  return name;
}
