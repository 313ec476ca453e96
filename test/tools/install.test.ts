import { existsSync } from "node:fs";
import { python } from "../../mod.ts";
import { output, run, runScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { cli } from "../support/project.ts";
import { projectWithWheels as project } from "../support/wheels.ts";

for (
  const [installer, progress] of [["uv", /\+ greeting==1\.0/], [
    "pip",
    /Successfully installed greeting/,
  ]]
) {
  test(`install by ${installer}: makes .venv, shows progress, and is silent when satisfied`, () => {
    using home = project(installer === "uv");
    const script = `
      await python.install("greeting>=1");
      console.log(python.import("greeting").text, python.info.prefix);
      await Promise.all([python.install("other"), python.install("other", "absent; python_version < '3'")]);
      console.log(python.import("other").text);`;
    const first = runScript(home, script, home.options);
    same(output(first), `hello ${home.at(".venv")}\nhello`);
    assert.match(first.stderr, progress);
    const again = cli(["install", "greeting==1.0", "other"], home.options);
    same([again.status, again.stderr], [0, ""]);
    const file = cli(["install", home.write("wanted.txt", "greeting")], home.options);
    assert.match(`${file.status} ${file.stderr}`, /^1 .*is a file of requirements/);
    const { status, stderr } = cli(["install", "greeting>=2"], home.options);
    same(status, 1);
    assert.match(stderr, /dlpython: Could not install greeting>=2\.\n[^]*greeting>=2/);
  });
}

test("install works in an environment that has no pip, and leaves none there", () => {
  using home = project(false);
  output(run(home.system, ["-m", "venv", "--without-pip", home.at(".venv")]));
  output(cli(["install", "greeting"], home.options));
  const found =
    'from importlib.util import find_spec as f; print(bool(f("greeting")), bool(f("pip")))';
  same(output(run(home.at(".venv/bin/python"), ["-c", found])), "True False");
});

test("install never touches a system Python", () => {
  using home = project(true);
  const started = runScript(home, 'py`1`; await python.install("greeting");', home.options);
  const chosen = cli(["install", "greeting"], {
    ...home.options,
    env: { ...home.options.env, DLPYTHON_PYTHON: home.system },
  });
  for (const { status, stderr } of [started, chosen]) {
    same(status, 1);
    assert.match(stderr, /never changes a system Python/);
  }
  assert.ok(!existsSync(home.at(".venv")));
});

test("a requirement can never act as an option", async () => {
  for (const requirement of ["--target=/tmp", " -r x.txt", "@options", "a\n--user", "", ["a"]]) {
    await assert.rejects(python.install("pip", requirement), /^TypeError: Expected a requirement/);
  }
});
