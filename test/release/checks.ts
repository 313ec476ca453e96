// Slow, and in need of git and Chromium, so the runner names this file: `npm test -- --matrix`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { python } from "../../mod.ts";
import { folder, output, ROOT, run, writeScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { BUN, DENO, denoCheck, registries, thisPython } from "../support/project.ts";

const program = (main, capi) => `
  import { kw, py, python, type PyObject, share, threaded, toJS } from "${main}";
  import { adopt, capi, withGil } from "${capi}";
  const sorted: PyObject = python.builtins.sorted([1, 3, 2], kw({ key: (n: number) => -n }));
  console.log(JSON.stringify([
    toJS<number[]>(sorted),
    await threaded(py\`sum\`)(share(Float64Array.of(1, 2))),
    String(withGil(() => adopt(capi.Py_BuildValue("[i]", 7)))),
    await python.install("pip"),
  ]));`;
const PRINTED = '[[3,2,1],3,"[7]",null]';
const BY_NAME = {
  "package.json": '{ "type": "module" }',
  "main.ts": program("dlpython", "dlpython/capi"),
};

/** Runs a command in a folder outside the checkout, with caches of its own. */
const within = (home) => (command, ...args) =>
  output(run(command, args, {
    cwd: home.path,
    env: {
      ...registries,
      ...thisPython(),
      DENO_DIR: home.at("cache/deno"),
      BUN_INSTALL_CACHE_DIR: home.at("cache/bun"),
    },
  }));

/** A repository of the files as they are now, committed or not. */
function repository() {
  const copy = folder();
  const files = output(run("git", ["ls-files", "--cached", "--others", "--exclude-standard"]));
  for (const file of files.split("\n")) cpSync(join(ROOT, file), copy.at(file));
  const git = (...args) =>
    within(copy)("git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  [["init"], ["add", "."], ["commit", "-m", "test"]].forEach((args) => git(...args));
  return copy;
}

test("release: Bun runs it from a tarball, with its plugin and command, and compiles it", () => {
  using home = folder({
    ...BY_NAME,
    "plugin.ts": 'import { gcd } from "python:math"; console.log(`${gcd(4, 6)}`);',
  });
  const sh = within(home);
  const tarball = sh("npm", "pack", "--silent", ROOT);
  sh(BUN, "add", `./${tarball}`);
  same(sh(BUN, "main.ts"), PRINTED);
  same(sh(BUN, "--preload", "dlpython/plugin", "plugin.ts"), "2");
  assert.match(sh(BUN, "run", "--bun", "dlpython", "doctor"), /ok +Packages/);
  const arrow = run(BUN, ["-e", 'import "dlpython/arrow"'], { cwd: home.path });
  assert.match(arrow.stderr, /Cannot find package ['"]apache-arrow/);
  sh(BUN, "build", "--compile", "main.ts", "--outfile", "program");
  rmSync(home.at("node_modules"), { recursive: true });
  same(sh(home.at("program")), PRINTED);
});

test("release: a consumer's strict tsc accepts it, and the types that it generates", () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    noUncheckedIndexedAccess: true,
    noImplicitOverride: true,
    noFallthroughCasesInSwitch: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    verbatimModuleSyntax: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    module: "preserve",
    target: "esnext",
    types: ["bun-types"],
  };
  using home = folder({
    ...BY_NAME,
    "tsconfig.json": JSON.stringify({ compilerOptions, include: ["*.ts"] }),
    "more.ts": `
      import "dlpython/arrow";
      import "dlpython/plugin";
      import { python } from "dlpython";
      import { f } from "./x.py";
      import np from "python:numpy";
      import json from "./json.ts";
      const { create } = python.structSequence({ name: "P", fields: ["x", { name: "y" }, "z"], visible: 2 });
      create({ x: f(np), y: json.dumps(1).length });
      // @ts-expect-error: y is missing
      create({ x: 1 });
      // @ts-expect-error: w is unknown
      create([1, 2], { w: 1 });`,
  });
  const sh = within(home);
  sh(BUN, "add", `./${sh("npm", "pack", "--silent", ROOT)}`);
  sh(BUN, "run", "--bun", "dlpython", "types", "json", "--out", ".");
  for (const name of ["bun-types", "apache-arrow", "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), home.at("node_modules", name));
  }
  sh(join(ROOT, "node_modules/.bin/tsc"));
});

test("release: Bun runs it from a local git URL", () => {
  using source = repository();
  using home = folder(BY_NAME);
  within(home)(BUN, "add", `git+file://${encodeURI(source.path)}`);
  same(within(home)(BUN, "main.ts"), PRINTED);
});

test("release: Deno runs it from a clone, and over HTTP", async () => {
  using source = repository();
  const from = (base) => program(`${base}/mod.ts`, `${base}/src/capi/mod.ts`);
  using home = folder({ "main.ts": from("./dlpython") });
  const sh = within(home);
  sh("git", "clone", source.path, "dlpython");
  output(denoCheck(home.path, "main.ts"));
  same(sh(DENO, "run", "-A", "main.ts"), PRINTED);
  rmSync(home.at("dlpython"), { recursive: true });

  const serve = [
    "-u",
    "-c",
    `
import mimetypes, runpy
mimetypes.add_type("application/typescript", ".ts")
runpy.run_module("http.server", run_name="__main__")`,
    "--bind",
    "127.0.0.1",
    "--directory",
    source.path,
    "0",
  ];
  const server = spawn(python.info.executable, serve, { stdio: ["ignore", "pipe", "ignore"] });
  try {
    const base = /http:\/\/[\d.:]+/.exec(String(await once(server.stdout, "data")))[0];
    same(sh(DENO, "run", "-A", home.write("remote.ts", from(base))), PRINTED);
    assert.match(sh(DENO, "run", "-A", `${base}/src/tools/cli.ts`, "doctor"), /ok +Packages/);
  } finally {
    server.kill();
    await once(server, "close");
  }
});

test("release: deno publish --dry-run and deno doc --lint pass", () => {
  const entries = [
    "mod.ts",
    "src/capi/mod.ts",
    "src/data/arrow.ts",
    "src/tools/plugin.ts",
    "src/tools/cli.ts",
  ];
  for (const args of [["publish", "--dry-run", "--allow-dirty"], ["doc", "--lint", ...entries]]) {
    const { status, stderr } = run(DENO, args, { env: registries });
    same(status, 0, stderr);
  }
});

test("Playwright's sync API calls a JavaScript handler for many requests at once", () => {
  using home = folder();
  const file = writeScript(
    home,
    `
    const images = Array.from({ length: 8 }, (_, index) => \`<img src="/\${index}.png">\`).join("");
    const page = "<title>routed</title>" + images + "<script>setInterval(() => fetch('/poll'), 2)</script>";
    python.with(python.import("playwright.sync_api").sync_playwright(), ({ chromium }) => {
      const executable_path = python.import("shutil").which("chromium");
      const browser = chromium.launch(kw({ executable_path, args: ["--disable-background-networking"] }));
      const tab = browser.new_page();
      tab.route("**/*", (route) => route.fulfill(kw({ content_type: "text/html", body: page })));
      tab.goto("http://127.0.0.1:18999/");
      console.log([...new Set(Array.from({ length: 50 }, () => tab.title()))].join());
      tab.unroute_all(kw({ behavior: "ignoreErrors" }));
      browser.close();
    });`,
  );
  for (const [runtime, ...args] of [[BUN], [DENO, "run", "-A"]]) {
    same(output(run(runtime, [...args, file], { env: thisPython() })), "routed");
  }
});

test("example: selenium drives Chromium", () => {
  for (const [runtime, ...args] of [[BUN], [DENO, "run", "-A"]]) {
    same(output(run(runtime, [...args, "examples/browser.ts"], { env: thisPython() })), "1 4 9");
  }
});
