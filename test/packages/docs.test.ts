import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join, posix } from "node:path";
import { folder, output, resolveImports, ROOT, run, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { blocksOf, PAGES, readPage } from "../support/pages.ts";
import { BUN, cli, registries, thisPython } from "../support/project.ts";

/** Writes the blocks that name their file, and runs the page's `dlpython` and build commands. */
function setUp(home, blocks) {
  for (const { file, code } of blocks) if (file) home.write(file, code);
  mkdirSync(home.at("node_modules"));
  symlinkSync(ROOT, home.at("node_modules/dlpython"));
  const options = { cwd: home.path, env: { ...registries, ...thisPython() } };
  const commands = blocks.filter(({ language }) => language === "sh").map(({ code }) => code).join(
    "",
  );
  for (const [, args] of commands.matchAll(/^(?:bun run )?dlpython (.*)/gm)) {
    output(cli(args.split(" "), options));
  }
  if (commands.includes("bun build.ts")) output(run(BUN, ["build.ts"], options));
}

// In the docs, `expression; // => value` is a claim, and here it becomes an assertion.
// `npm run models` runs the page for models, whose packages are too large for this suite.
for (const page of PAGES.filter((page) => page !== "docs/models.md")) {
  const blocks = blocksOf(readPage(page));
  const programs = blocks.filter(({ language, file = "main.ts" }) =>
    language === "ts" && file === "main.ts"
  );
  programs.forEach(({ code, file: isProject }, index) =>
    test(`${page}: snippet ${index + 1}`, () => {
      using home = folder();
      if (isProject) setUp(home, blocks);
      const source = resolveImports(code).replace(/^( *)(.+); \/\/ => (.+)$/gm, "$1claim($2, $3);");
      const file = home.write(
        "main.ts",
        `import { deepStrictEqual as claim } from "node:assert";\n${source}`,
      );
      const options = { cwd: home.path, env: thisPython() };
      const needsBun = isProject && blocks.some(({ file }) => file === "bunfig.toml");
      const result = needsBun ? run(BUN, [file], options) : runFile(file, options);
      same(result.status, 0, result.stderr);
    })
  );
}

test("every link in the docs leads somewhere, and the README lists every page", () => {
  const anchorsOf = (page) =>
    [...readPage(page).matchAll(/^#+ (.*)/gm)]
      .map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
  for (const page of [...PAGES, "CONTRIBUTING.md"]) {
    const prose = readPage(page).replace(/```[^]*?```/g, "");
    for (const [link, path, anchor] of prose.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? posix.join(posix.dirname(page), path) : page;
      const leads = existsSync(join(ROOT, target)) &&
        (!anchor || anchorsOf(target).includes(anchor));
      assert.ok(leads, `${page} has ${link}`);
    }
  }
  same(PAGES.slice(1).filter((page) => !readPage("README.md").includes(`(${page})`)), []);
});
