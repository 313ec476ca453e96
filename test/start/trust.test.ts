import { chownSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { cacheFolder } from "../../src/discovery/cache.ts";
import { choose } from "../../src/discovery/choose.ts";
import { folder, output, runScript } from "../support/child.ts";
import { same, test, testUnless } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const STRANGER = 12345;

testUnless(process.getuid?.() !== 0, "only root can make another account's files")(
  "a cache, or a .venv above the working directory, is not used if it is a stranger's",
  () => {
    using home = folder({ ".venv/x": "", "app/x": "", "cache/dlpython/x": "" });
    const onPath = home.write("bin/python3", "", 0o755);
    const env = { PATH: home.at("bin"), XDG_CACHE_HOME: home.at("cache") };
    const place = { platform: "linux", cwd: home.at("app"), env };
    const found = () => [choose(undefined, place).value, cacheFolder(place)];
    same(found(), [home.at(".venv"), home.at("cache/dlpython")]);
    for (const name of [".venv", "cache/dlpython"]) chownSync(home.at(name), STRANGER, STRANGER);
    same(found(), [onPath, undefined]);
    // A project that is mounted into a container has one owner throughout.
    chownSync(home.at("app"), STRANGER, STRANGER);
    same(found()[0], home.at(".venv"));
  },
);

test("nothing is written through a link in the cache", () => {
  using home = folder({ "precious.txt": "mine" });
  // With such a variable, Python is asked in a child process, and its answer is cached too.
  const start = () =>
    output(runScript(home, "py`1`", { env: { ...thisPython(), PYTHONHASHSEED: "1" } }));
  start();
  for (const name of readdirSync(home.at("cache"), { recursive: true })) {
    if (!statSync(home.at("cache", name)).isFile()) continue;
    rmSync(home.at("cache", name));
    symlinkSync(home.at("precious.txt"), home.at("cache", name));
  }
  start();
  same(readFileSync(home.at("precious.txt"), "utf8"), "mine");
});
