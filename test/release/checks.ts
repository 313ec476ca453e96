// Slow, and in need of git and Chromium, so the runner names this file: `npm test -- --matrix`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { python } from "../../mod.ts";
import { installAside, runtimesIn } from "../../scripts/setup.mjs";
import { folder, output, ROOT, run, writeScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { blocksOf, readPage } from "../support/pages.ts";
import { BUN, DENO, denoCheck, registries, thisPython } from "../support/project.ts";
import {
  BY_NAME,
  NODE,
  PRINTED,
  program,
  repository,
  within,
  withTarball,
} from "../support/release.ts";

const ALL_ENTRIES = `
  import { python, PythonError } from "dlpython";
  import { adopt, capi, withGil } from "dlpython/capi";
  import * as arrow from "dlpython/arrow";
  import "dlpython/cli";
  const before = python.stats().pythonRefs;
  const list = withGil(() => adopt(capi.Py_BuildValue("[i]", 7)));
  const made = python.stats().pythonRefs - before;
  try { list.pop(5); } catch (error) {
    const frames = error.stack.split("\\n").filter((line) => /^ +at /.test(line));
    console.log(made + " " + (error instanceof PythonError) + " " + /entries.js/.test(frames[0]));
  }`;

test("release: Bun, Deno and Node run it from a tarball, with one state for all entry points", () => {
  using home = withTarball({ "entries.js": ALL_ENTRIES });
  symlinkSync(join(ROOT, "node_modules/apache-arrow"), home.at("node_modules/apache-arrow"));
  const sh = within(home);
  for (const runtime of [[BUN], [DENO, "run", "-A"], [NODE]]) {
    same([sh(...runtime, "main.ts"), sh(...runtime, "entries.js")], [PRINTED, "1 true true"]);
    const command = realpathSync(home.at("node_modules/.bin/dlpython"));
    assert.match(sh(...runtime, command, "doctor"), /ok +Packages/);
  }
  output(denoCheck(home.path, "main.ts"));
});

test("release: an older Node gets a clear error, and hands the command to Bun", () => {
  using home = withTarball();
  const old = runtimesIn(installAside("node@22.12.0")).Node;
  const { stderr } = run(old, ["-e", 'import("dlpython")'], { cwd: home.path });
  assert.match(stderr, /dlpython needs Node [\d.]+ or later, and this is Node 22/);
  const env = { ...thisPython(), npm_execpath: BUN };
  const doctor = run(old, ["node_modules/.bin/dlpython", "doctor"], { cwd: home.path, env });
  assert.match(output(doctor), /ok +Packages/);
});

test("release: Vitest runs it from a tarball, and compares Python's objects", () => {
  using home = withTarball({
    "python.test.ts": `
      import { expect, test } from "vitest";
      import { py, python, threaded, toJS, toPlain } from "dlpython";
      test("calls and compares", async () => {
        expect(await threaded(python.import("math").sqrt)(4)).toBe(2);
        expect(toJS(py\`[1, {"a": 2}]\`)).toEqual([1, { a: 2 }]);
        expect(toPlain(py\`range(2)\`)).toStrictEqual([0, 1]);
        const list = py\`[1]\`;
        expect(list).toEqual(list);
        expect(list).not.toEqual(py\`[2]\`);
        expect(list).not.toStrictEqual(py\`[2]\`);
        expect(py\`{"a": 1}\`).not.toEqual({});
        expect(() => py\`1 / 0\`).toThrow(/ZeroDivisionError/);
      });`,
  });
  const vitest = join(installAside("vitest@4.1.12"), "node_modules/vitest");
  symlinkSync(vitest, home.at("node_modules/vitest"));
  for (const pool of ["forks", "threads"]) {
    assert.match(
      within(home)(NODE, join(vitest, "vitest.mjs"), "run", `--pool=${pool}`),
      /1 passed/,
    );
  }
});

test("release: Jest and Vitest's vmThreads run one file after another, each in a new context", () => {
  const file = (runner) => `
    import { expect, test } from "${runner}";
    import { py, python, PythonError, threaded, toJS } from "dlpython";
    python.configure({ argv: ["tests"] });
    test("works", async () => {
      const sample = new Map([[1, new Set([new Date(0)])]]);
      expect(toJS(await threaded(py\`lambda f: f()\`)(() => sample))).toStrictEqual(sample);
      await expect(threaded(py\`lambda: 1 / 0\`)()).rejects.toBeInstanceOf(PythonError);
      expect(await py\`await __import__("asyncio").sleep(0, 1)\`).toBe(1);
      globalThis.mark = Math.random();
      expect(await threaded(py\`lambda: __import__("dlpython").js.mark\`)()).toBe(mark);
      python.configure({ argv: ["tests"] });
    });`;
  const runners = [
    ["vitest", "vitest@4.1.12", "vitest/vitest.mjs", "run", "--pool=vmThreads", "--maxWorkers=1"],
    ["@jest/globals", "jest@30.2.0", "jest/bin/jest.js", "--runInBand", "--transform={}", "--json"],
  ];
  for (const [runner, name, command, ...args] of runners) {
    using home = withTarball(
      Object.fromEntries([1, 2, 3].map((n) => [`${n}.test.js`, file(runner)])),
    );
    const modules = join(installAside(name), "node_modules");
    symlinkSync(join(modules, "vitest"), home.at("node_modules/vitest"));
    const printed = within(home)(
      NODE,
      "--experimental-vm-modules",
      join(modules, command),
      ...args,
    );
    assert.match(printed, /3 passed|"numPassedTests":3/);
  }
});

test("release: a str too long for JavaScript is an error on every runtime", () => {
  using home = folder();
  const script = `try { py\`"a" * 2**31\` } catch (error) { console.log(error.name) }`;
  const file = writeScript(home, script);
  for (const command of [[BUN], [DENO, "run", "-A"], [NODE, "--experimental-import-text"]]) {
    same(within(home)(...command, file), "ConversionError");
  }
});

test("release: an extension that needs a newer library than the runtime's is told the remedy", () => {
  using home = folder({
    "new.c": "int newer(void) { return 0; }",
    "new.map": "GCC_99 { newer; };",
    "needy.c": "int newer(void); void *PyInit_needy(void) { return (void *)(long)newer(); }",
  });
  const shared = ["gcc", "-shared", "-fPIC"];
  within(home)(
    ...shared,
    "new.c",
    "-Wl,--version-script=new.map,-soname=libgcc_s.so.1",
    "-o",
    "libgcc_s.so.1",
  );
  within(home)(...shared, "needy.c", "./libgcc_s.so.1", "-Wl,-rpath,$ORIGIN", "-o", "needy.so");
  const file = writeScript(
    home,
    `try { python.import("needy") } catch (error) { console.log(error.message) }`,
  );
  assert.match(
    within(home)(NODE, "--experimental-import-text", file),
    /GCC_99.*LD_PRELOAD=.*libgcc_s/,
  );
});

test("release: an esbuild CommonJS bundle runs, with its classes' own names", () => {
  using home = withTarball({
    "old.js": `const { py, PythonError, ConversionError } = require("dlpython");
      console.log([py\`1 + 1\`, PythonError.name, ConversionError.name, require("dlpython/package.json").name].join());`,
  });
  const esbuild = join(installAside("esbuild@0.28.2"), "node_modules/.bin/esbuild");
  within(home)(
    esbuild,
    "old.js",
    "--bundle",
    "--platform=node",
    "--format=cjs",
    "--outfile=out.cjs",
  );
  rmSync(home.at("node_modules"), { recursive: true });
  for (const runtime of [[BUN], [NODE]]) {
    same(within(home)(...runtime, "out.cjs"), "2,PythonError,ConversionError,dlpython");
  }
});

test("release: tsc needs no special flag", () => {
  using home = withTarball();
  within(home)(join(ROOT, "node_modules/.bin/tsc"), "--noEmit", "--strict", "main.ts");
});

test("release: Bun runs it from a tarball, with its plugin and command, and compiles it", () => {
  using home = withTarball({
    "plugin.ts": 'import { gcd } from "python:math"; console.log(`${gcd(4, 6)}`);',
  });
  const sh = within(home);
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
  using home = withTarball({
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
  sh(BUN, "run", "--bun", "dlpython", "types", "json", "--out", ".");
  for (const name of ["bun-types", "apache-arrow", "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), home.at("node_modules", name));
  }
  sh(join(ROOT, "node_modules/.bin/tsc"));
});

test("release: the README leads from an empty folder to a typed, tested, compiled program", () => {
  using source = repository();
  symlinkSync(join(ROOT, "node_modules"), source.at("node_modules"));
  using home = folder({ "shop/.keep": "", "bin/.keep": "" });
  symlinkSync(source.path, home.at("dlpython"));
  symlinkSync(BUN, home.at("bin/bun"));
  const PATH = [home.at("bin"), dirname(realpathSync(python.info.executable)), process.env.PATH];
  const env = { ...registries, PATH: PATH.join(":"), BUN_INSTALL_CACHE_DIR: home.at("cache") };
  const sh = (lines) =>
    output(run("sh", ["-ec", lines], { cwd: home.at("shop"), env, timeout: 400_000 }));
  const [steps] = /## From an empty folder[^]*?\n## /.exec(readPage("README.md"));
  const printed = blocksOf(steps).map(({ file, code }) =>
    file ? home.write(`shop/${file}`, code) : sh(code)
  );
  same(printed.at(-1), "4");
  output(run(join(ROOT, "node_modules/.bin/tsc"), ["--noEmit"], { cwd: home.at("shop") }));
  same(sh("mkdir empty; mv shop empty; rm -r node_modules types *.py; cd empty; ./shop"), "4");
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
import mimetypes, runpy, socketserver
# Deno asks for every file at once.
socketserver.TCPServer.request_queue_size = 1024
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
    "src/http/mod.ts",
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
    const page = "<title>routed</title>" + images +
      "<script>const poll = () => fetch('/poll').then(poll); poll(); poll(); poll()</script>";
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
