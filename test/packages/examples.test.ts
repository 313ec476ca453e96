import { readFileSync } from "node:fs";
import { PAGE, referencePage } from "../../scripts/capi-page.ts";
import { folder, MOD_URL, output, runFile } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const example = (name, ...args) =>
  output(runFile(`examples/${name}.ts`, { args, env: thisPython() }));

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
  const text = output(runFile(home.write("client.ts", script), { args: ["0"], env: thisPython() }));
  assert.match(text, /\n200 setosa\n400 ValueError/);
});

test("example: a streaming server stops its generator when the client leaves", () => {
  using home = folder();
  const script = `
    import { model, port } from ${JSON.stringify(new URL("examples/streaming-server.ts", MOD_URL))};
    const controller = new AbortController();
    const { body } = await fetch("http://127.0.0.1:" + port + "/?prompt=hi", controller);
    console.log(new TextDecoder().decode((await body.getReader().read()).value).split("\\n")[0]);
    const before = model.generating.length;
    controller.abort();
    // Left alone, it would go on for 200 steps of 20 ms.
    for (let i = 0; i < 200 && model.generating.length; i++) await new Promise((done) => setTimeout(done, 10));
    console.log(String([before, model.generating.length]));
    process.exit(0);`;
  const text = output(runFile(home.write("client.ts", script), { args: ["0"], env: thisPython() }));
  assert.match(text, /\ndata: "hi"\n1,0$/);
});

test("example: a child process that crashes", () => {
  same(
    example("child-process"),
    "hello: 5\ncrash: ChildProcessError\nstill here: 10\none\nby\none",
  );
});

test("example: FastAPI behind a JavaScript server", () => {
  using home = folder();
  const script = `
    import { port } from ${JSON.stringify(new URL("examples/web-app.ts", MOD_URL))};
    for (const path of ["/", "/api/prices/tea?count=2"]) {
      console.log(await (await fetch("http://127.0.0.1:" + port + path)).text());
    }
    process.exit(0);`;
  const text = output(runFile(home.write("client.ts", script), { args: ["0"], env: thisPython() }));
  assert.match(text, /\nHello from JavaScript\n\{"item":"tea","total":8\}$/);
});
