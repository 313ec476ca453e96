import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { python } from "../../mod.ts";
import { PAGE, referencePage } from "../../scripts/capi-page.ts";
import { folder, MOD_URL, output, resolveImports, ROOT, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";

const env = () => ({ DLPYTHON_PYTHON: python.info.executable });
const example = (name, ...args) => output(runFile(`examples/${name}.ts`, { args, env: env() }));

test("example: the quick start", () => {
  assert.match(
    example("quickstart"),
    /median: 3[^]*1267650600228229401496703205376n\ncaught: JSON/,
  );
});

test("example: a local module", () => {
  same(example("local-module"), '{"points":[[0,0],[1,0],[0,1]]}\nperimeter: 3.41');
});

test("example: pandas and matplotlib", () => {
  using home = folder();
  const [totals] = example("sales-chart", home.at("sales.png")).split("\n");
  same(totals, '{"South":1210,"West":855,"North":820,"East":515}');
  same(readFileSync(home.at("sales.png")).toString("latin1", 1, 4), "PNG");
});

test("example: scikit-learn", () => {
  assert.match(example("classifier"), /^accuracy: 0\.9\d\nprediction: setosa$/);
});

test("example: lxml", () => {
  same(example("links"), "Guide https://example.org/docs/guide.html\nAPI https://example.org/api");
});

test("example: scipy minimises a JavaScript function", () => {
  same(example("minimize"), "minimum at 1.000, 1.000");
});

test("example: shared memory", () => {
  assert.match(example("shared-memory"), /^roots: 1 2 3 4\n\.{6}#\.{6}\n(.{13}\n){2}#{13}\n/);
});

test("example: the raw C API", () => {
  same(example("raw-api"), "yiq: 0.595 0.460 -0.050\nclosure: ababab, called 1 time");
});

test("the C API reference is what the tables say", async () => {
  same(readFileSync(PAGE, "utf8"), await referencePage());
});

test("example: a model behind an HTTP server", () => {
  using home = folder();
  const script = `
    import { port } from ${JSON.stringify(new URL("examples/server.ts", MOD_URL))};
    for (const x of ["5.1,3.5,1.4,0.2", "1"]) {
      const response = await fetch("http://127.0.0.1:" + port + "/?x=" + x);
      console.log(String(response.status), await response.text());
    }
    process.exit(0);`;
  const text = output(runFile(home.write("client.ts", script), { args: ["0"], env: env() }));
  assert.match(text, /\n200 setosa\n400 ValueError/);
});

const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];

// In the docs, `expression; // => value` is a claim, and here it becomes an assertion.
for (const page of pages) {
  const blocks = [...readFileSync(join(ROOT, page), "utf8").matchAll(/```ts\n([^]*?)```/g)];
  blocks.forEach(([, block], index) =>
    test(`${page}: snippet ${index + 1}`, () => {
      using home = folder();
      const source = resolveImports(block)
        .replace(/^( *)(.+); \/\/ => (.+)$/gm, "$1claim($2, $3);");
      const imports = 'import { deepStrictEqual as claim } from "node:assert";\n';
      const result = runFile(home.write("snippet.ts", imports + source), { env: env() });
      same(result.status, 0, result.stderr);
    })
  );
}
