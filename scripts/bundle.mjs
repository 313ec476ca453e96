/** Writes the JavaScript of the packed package into `dist/`. It runs on Bun. */

import { writeFileSync } from "node:fs";
import { basename } from "node:path";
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

// Two entry points are called mod.ts, so they get their names here. They come in order.
const built = outputs.filter(({ kind }) => kind === "entry-point");
const names = new Map(
  entries.map(([, path], index) => [built[index].path, `./${basename(path)}`]),
);
for (const output of outputs) {
  const path = `dist/${names.get(output.path) ?? output.path}`;
  // Bun writes this for an older Node, and it is true even of a module that was imported.
  const text = (await output.text()).replace(
    "__require.main == __require.module",
    "import.meta.main",
  )
    // Nothing else uses that, and a CommonJS bundle has no URL to make it from.
    .replace("createRequire(import.meta.url)", "undefined")
    .replace('import { createRequire } from "node:module";\n', "");
  if (/__require[.(]/.test(text)) throw new Error(`${path} needs require().`);
  writeFileSync(path, [...names].reduce((all, [from, to]) => all.replaceAll(from, to), text));
}
