/** Writes the JavaScript of the packed package into `dist/`. It runs on Bun. */

import { writeFileSync } from "node:fs";
import process from "node:process";

/** Pairs of a source file and its path in `dist/`. */
const entries = JSON.parse(process.argv[2]);

const { outputs } = await Bun.build({
  entrypoints: entries.map(([source]) => source),
  target: "node",
  // The entry points share their modules, and so their state.
  splitting: true,
  external: ["apache-arrow"],
  naming: { entry: "[name]-[hash].js", chunk: "dlpython-[hash].js" },
});

const paths = entries.map(([, path]) => path);
for (const output of outputs) {
  const path = output.kind === "entry-point" ? paths.shift() : `dist/${output.path}`;
  // Bun writes this for an older Node, and it is true even of a module that was imported.
  const text = (await output.text()).replace(
    "__require.main == __require.module",
    "import.meta.main",
  );
  writeFileSync(path, text);
}
