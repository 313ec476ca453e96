import { readFileSync } from "node:fs";
import { join } from "node:path";
import { python } from "../../mod.ts";
import { folder, output, ROOT } from "../support/child.ts";
import { RUNTIME } from "../support/where.ts";
import { assert, caught, same, test } from "../support/harness.ts";
import { cli, thisPython } from "../support/project.ts";

test("the command line: help, version and wrong usage", () => {
  assert.match(output(cli(["--help"])), /^Usage: dlpython[^]*doctor[^]*install[^]*types/);
  for (const manifest of ["package.json", "deno.json"]) {
    same(
      output(cli(["--version"])),
      JSON.parse(readFileSync(join(ROOT, manifest), "utf8")).version,
    );
  }
  for (
    const args of [[], ["fly"], ["doctor", "x"], ["install"], ["install", "--user", "x"], [
      "types",
      "json",
    ]]
  ) {
    const { status, stdout, stderr } = cli(args);
    same([status, stdout], [2, ""], args);
    assert.match(stderr, /^dlpython: .+\n\nUsage/);
  }
});

test("doctor explains a Python that works, and one that does not", () => {
  const report = output(cli(["doctor"], { env: thisPython() }));
  assert.match(report, /from DLPYTHON_PYTHON\nok +Library: +\S+libpython[^]*hypot\(3, 4\) is 5/);
  using home = folder({ ".venv/pyvenv.cfg": "" });
  const failures = [
    [{ cwd: home.path }, /from the nearest \.venv\nFAIL +Library:[^]*create the environment again/],
    [
      { cwd: "/", env: { PATH: home.path } },
      /^FAIL +Chosen: +Found no Python[^]*Install Python 3\.9/,
    ],
    ...RUNTIME !== "Deno"
      ? []
      : [[{ flags: ["--allow-env", "--allow-read"], env: thisPython() }, /FAIL[^]*--allow-ffi/]],
  ];
  for (const [options, remedy] of failures) {
    const { status, stdout } = cli(["doctor"], options);
    same(status, 1);
    assert.match(stdout, remedy);
  }
});

test("a ModuleNotFoundError says which environment was searched", () => {
  const expected =
    `No module named 'absent' (searched the Python environment at ${python.info.prefix})`;
  same(caught(() => python.import("absent")).message, `ModuleNotFoundError: ${expected}`);
});
