// It needs the registries and builds with two frameworks, so the runner names this file.
import { cpSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { python } from "../../mod.ts";
import { folder, output, run } from "../support/child.ts";
import { same, test } from "../support/harness.ts";
import { blocksOf, readPage } from "../support/pages.ts";
import { BUN, DENO, registries } from "../support/project.ts";
import { NODE, withTarball } from "../support/release.ts";
import { watching } from "../support/watch.ts";

const FRAMEWORKS = ["vite@8.4.4", "next@16.5.2", "react@19.3.1", "react-dom@19.3.1"];

test("release: a src/ project goes by the docs through sync, watchers, a binary, Vite and Next.js", async () => {
  const blocks = blocksOf(readPage("docs/frameworks.md"));
  using home = withTarball(
    Object.fromEntries(
      blocks.filter(({ file }) => file).map(({ file, code }) => [file, code]),
    ),
  );
  rmSync(home.at("main.ts"));
  cpSync(BUN, home.at("bin/bun"));
  const system = realpathSync(python.info.executable);
  const env = {
    ...registries,
    PATH: [home.at("bin"), dirname(NODE), dirname(system), process.env.PATH].join(":"),
    DLPYTHON_PYTHON: "",
    NEXT_TELEMETRY_DISABLED: "1",
    DENO_NO_UPDATE_CHECK: "1",
  };
  const options = { cwd: home.path, env, timeout: 600_000 };
  const sh = (lines) => output(run("sh", ["-ec", lines], options));
  const [setUp, vite, next] = blocks.filter(({ language }) => language === "sh").map(({ code }) =>
    code
  );
  sh(`bun add ${FRAMEWORKS.join(" ")}\n${setUp}`);

  const source = readFileSync(home.at("src/shop/__init__.py"), "utf8");
  home.write("watched.ts", 'import "./server.ts"; setInterval(() => {}, 1000);');
  for (
    const command of [[BUN, "--hot"], [BUN, "--watch"], [DENO, "run", "-A", "--watch"], [
      NODE,
      "--watch",
    ]]
  ) {
    await using program = watching([...command, "watched.ts"], options);
    await program.expect("price 6");
    await program.expect(
      "price 7",
      () => home.write("src/shop/__init__.py", `${source.trim()} + 1\n`),
    );
    home.write("src/shop/__init__.py", source);
  }

  const build = blocksOf(readPage("docs/shipping.md")).find(({ file }) => file === "build.ts");
  home.write("build.ts", build.code.replace("main.ts", "server.ts").replace('"app"', '"program"'));
  sh("bun build.ts; rm build.ts watched.ts");
  using empty = folder();
  cpSync(home.at("program"), empty.at("program"));
  same(
    output(run(empty.at("program"), [], { cwd: empty.path, env: { DLPYTHON_PYTHON: system } })),
    "price 6",
  );

  same(sh(vite).split("\n").at(-1), "price 6");

  sh(next.split("\n")[0]);
  const start = [NODE, "node_modules/.bin/next", "start", "--hostname", "127.0.0.1", "--port", "0"];
  await using server = watching(start, options);
  const [address] = await server.expect(/http:\/\/127\.0\.0\.1:\d+/);
  await server.expect("Ready");
  same(await (await fetch(`${address}/price`)).text(), "6");
});
