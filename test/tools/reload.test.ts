import { commandFor, folder, writeScript } from "../support/child.ts";
import { test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";
import { watching } from "../support/watch.ts";
import { RUNTIME } from "../support/where.ts";

const FLAG = RUNTIME === "Bun" ? "--hot" : "--watch";

test(`${FLAG} runs changed Python afresh, with what imports it, and leaves the rest alone`, async () => {
  using home = folder({
    "shop/__init__.py": "",
    "shop/rates.py": "rate = 1",
    "shop/prices.py": "from .rates import rate\ndef price(): return 10 * rate",
    "counted.py": "import sys\nsys.runs = getattr(sys, 'runs', 0) + 1",
  });
  const file = writeScript(
    home,
    `
    python.import("counted");
    console.log(\`price \${python.import("./shop/prices.py").price()}, runs \${python.import("sys").runs}\`);
    setInterval(() => {}, 1000);`,
  );
  const options = { cwd: home.path, env: { ...thisPython(), XDG_CACHE_HOME: home.at("cache") } };
  await using program = watching(commandFor(file).toSpliced(-1, 0, FLAG), options);
  await program.expect("price 10, runs 1");
  const edits = {
    "price 20, runs 1": "rate = 2",
    "SyntaxError": "rate = = 3",
    "price 30, runs 1": "rate = 3",
  };
  for (const [expected, source] of Object.entries(edits)) {
    await program.expect(expected, () => home.write("shop/rates.py", source));
  }
});

const ENDINGS = {
  "run out of work": "",
  "closed Python": "python.close();",
  "thrown from a timer": "setTimeout(() => { throw new Error('late'); });",
};

for (const [name, ending] of Object.entries(ENDINGS)) {
  test(`--watch starts a program again after it has ${name}`, async () => {
    using home = folder({ "rates.py": "rate = 1", "prices.py": "from rates import rate" });
    const source = `console.log("rate " + python.import("./prices.py").rate); ${ending}`;
    const env = { ...thisPython(), XDG_CACHE_HOME: home.at("cache") };
    const command = commandFor(writeScript(home, source)).toSpliced(-1, 0, "--watch");
    await using program = watching(command, { cwd: home.path, env });
    await program.expect("rate 1");
    for (const rate of [20, 300]) {
      await program.expect(`rate ${rate}`, () => home.write("rates.py", `rate = ${rate}`));
    }
  });
}
