/**
 * Lets Bun import Python: `import { f } from "./x.py"` and `import np from "python:numpy"`. Add
 * `preload = ["dlpython/plugin"]` to bunfig.toml. The default export is the plugin for `Bun.build`.
 *
 * @module
 */

import { bun, type Plugin } from "./plugin/bun.ts";
import { setUpBuild } from "./plugin/build.ts";
import { setUpImports } from "./plugin/runtime.ts";

bun().plugin({ name: "dlpython", setup: setUpImports });

/**
 * Puts the program's own `.py` files into its bundle or binary.
 *
 * @example
 * ```ts
 * await Bun.build({ entrypoints: ["main.ts"], compile: { outfile: "app" }, plugins: [python] });
 * ```
 */
const plugin: Plugin = { name: "dlpython", setup: setUpBuild };

export default plugin;
