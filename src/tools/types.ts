/** `dlpython types`: runs the generator in a child process, with its libraries in our cache. */

import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { cacheFolder } from "../discovery/cache.ts";
import { currentSurroundings } from "../discovery/choose.ts";
import { chosenExecutable } from "../discovery/find.ts";
import { runChild } from "../install/child.ts";
import { installAside } from "../install/installer.ts";
import { inScratchFolder } from "../install/scratch.ts";
import { mainModule } from "../location.ts";
import { SOURCES } from "./typegen/sources.ts";

const PACKAGE = "dlpython_typegen";

/** The last griffe that runs on Python 3.9, and a copy of typeshed for the standard library. */
const LIBRARIES = ["griffe==1.14.0", "typeshed_client==2.15.0"];

const CHECK = "import sys; sys.path.insert(0, sys.argv[1]); import griffe; " +
  "assert griffe.__file__.startswith(sys.argv[1]); open(sys.argv[1] + '/typeshed_client/typeshed/builtins.pyi')";
/** Without the working directory, where a random.py would be taken for the standard one. */
const RUN = "import sys; sys.path[:] = [*sys.argv[1:3], *filter(None, sys.path)]; " +
  `import runpy; runpy.run_module("${PACKAGE}")`;

/** A folder that has the libraries. One that is missing or damaged is made again. */
async function libraryFolder(python: string, scratch: string): Promise<string> {
  const cache = cacheFolder(currentSurroundings()) ?? scratch;
  const folder = join(cache, LIBRARIES.join("+").replaceAll("==", "-"));
  const works = async () => (await runChild([python, "-I", "-c", CHECK, folder])).succeeded;
  if (await works()) return folder;
  mkdirSync(cache, { recursive: true });
  const fresh = mkdtempSync(`${folder}-`);
  try {
    await installAside(python, LIBRARIES, fresh);
    // Another run may have finished first.
    if (await works()) return folder;
    rmSync(folder, { recursive: true, force: true });
    renameSync(fresh, folder);
    return folder;
  } finally {
    rmSync(fresh, { recursive: true, force: true });
  }
}

/** How the generated files find dlpython: by name, by URL, or by a path that is made relative. */
function ownLocation(): string {
  const url = mainModule();
  if (url.protocol !== "file:") return url.href;
  return url.pathname.includes("/node_modules/") ? "dlpython" : fileURLToPath(url);
}

export async function writeTypes(modules: string[], out: string, check: boolean): Promise<boolean> {
  const python = chosenExecutable();
  console.error(`Importing ${modules.join(", ")}`);
  return await inScratchFolder(async (scratch) => {
    const libraries = await libraryFolder(python, scratch);
    mkdirSync(join(scratch, PACKAGE));
    for (const [name, source] of Object.entries(SOURCES)) {
      writeFileSync(join(scratch, PACKAGE, `${name}.py`), source);
    }
    const args = [
      scratch,
      libraries,
      ownLocation(),
      resolve(out),
      check ? "check" : "write",
      ...modules,
    ];
    return (await runChild([python, "-c", RUN, ...args], { show: true })).succeeded;
  });
}
