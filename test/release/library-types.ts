// It reads five large libraries twice, so the runner names this file: `npm test -- --matrix`.
import { statSync } from "node:fs";
import { python } from "../../mod.ts";
import { folder, output, resolveImports, run, runFile } from "../support/child.ts";
import { assert, test } from "../support/harness.ts";
import { denoCheck, fixture, generateTypes, registries, thisPython } from "../support/project.ts";

for (const stubs of [[], ["pandas-stubs"]]) {
  test(`types of everyday libraries are real, true and strict, with stubs: [${stubs}]`, () => {
    using home = folder({
      "people.py": fixture("people.py"),
      "use.ts": resolveImports(fixture("use-libraries.ts.txt")),
    });
    const install = ["-m", "pip", "install", "--no-deps", "--target", home.at("stubs"), ...stubs];
    if (stubs.length > 0) output(run(python.info.executable, install, { env: registries }));
    const modules = ["people", "numpy", "pandas", "httpx", "sklearn.linear_model"];
    const result = generateTypes(home, modules, { PYTHONPATH: home.at("stubs") });
    output(result);
    assert.match(result.stderr, /^Reading \w+: \d+ classes and functions so far$/m);
    assert.ok(statSync(home.at("types/people.ts")).size < 50_000);
    output(denoCheck(home.path, "use.ts"));
    output(runFile(home.at("use.ts"), { env: thisPython() }));
  });
}
