import { readdirSync } from "node:fs";
import { python } from "../../mod.ts";
import { folder, output, run, runScript } from "../support/child.ts";
import { same, test } from "../support/harness.ts";

test("the nearest venv gives Python its prefix and its packages", () => {
  using home = folder();
  output(run(python.info.executable, ["-m", "venv", "--without-pip", home.at(".venv")]));
  const packages = readdirSync(home.at(".venv"), { recursive: true })
    .find((path) => path.endsWith("site-packages"));
  home.write(`.venv/${packages}/only_here.py`, "answer = 42");
  const script =
    `console.log(JSON.stringify([python.import("sys").prefix, python.import("only_here").answer]));`;
  same(JSON.parse(output(runScript(home, script))), [home.at(".venv"), 42]);
});
