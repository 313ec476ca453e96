import { folder, output, runScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

function runIn(files, script) {
  using home = folder(files);
  const result = runScript(home, script, { env: thisPython() });
  return { printed: output(result), stderr: result.stderr };
}

test("a path and a dotted name give one module, in either order, with no __init__.py", () => {
  const files = {
    "app/state.py": "items = []",
    "app/views.py": "from . import state\nfrom .deep import tool",
    "app/deep/tool.py": "from ..state import items",
    "app/app.py": "from . import state",
    "space/pack/__init__.py": "",
    "space/pack/one.py": "items = []",
  };
  const pairs = ["app/state", "app/views", "app/deep/tool", "app/app", "space/pack/one"];
  for (const order of ["reverse", "slice"]) {
    const script = `for (const path of ${JSON.stringify(pairs)}) {
      const [a, b] = ["./" + path + ".py", path.replaceAll("/", ".")].${order}().map((name) => python.import(name));
      console.log(py\`\${a} is \${b}\`, a.__name__);
    }`;
    same(
      runIn(files, script).printed,
      pairs.map((path) => `true ${path.replaceAll("/", ".")}`).join("\n"),
    );
  }
});

test("a file in a folder does not take the name of a library", () => {
  const files = {
    "tasks/redis.py": "try: import redis\nexcept ImportError: redis = None",
    "tasks/colorsys.py": "import colorsys",
  };
  const script = `
    const [redis, colors] = ["./tasks/redis.py", "./tasks/colorsys.py"].map((name) => python.import(name));
    console.log(redis.__name__, redis.redis, "rgb_to_hls" in colors.colorsys);`;
  same(runIn(files, script).printed, "tasks.redis null true");
});

test("a module that has had to take another name works in a spawned pool", () => {
  const files = {
    "my-code/json.py": "def square(n): return n * n",
    "my-code/a.b.py": "def square(n): return n * n",
  };
  const script = `
    python.import("json");
    const modules = ["./my-code/json.py", "./my-code/a.b.py"].map((name) => python.import(name));
    python.with(python.import("multiprocessing").get_context("spawn").Pool(1), (pool) => {
      for (const { square } of modules) console.log(pool.apply_async(square, [3]).get(60));
    });`;
  same(runIn(files, script).printed, "9\n9");
});

test("a script that gets another folder's config.py is warned of", () => {
  const files = {
    "a/main.py": "import config",
    "a/config.py": "name = 'a'",
    "b/job.py": "import helper",
    "b/helper.py": "from config import name",
    "b/config.py": "name = 'b'",
  };
  const { stderr } = runIn(files, 'python.import("./a/main.py"); python.import("./b/job.py");');
  assert.match(stderr, /helper\.py imports 'config', which is already .*a.config\.py/);
  assert.doesNotMatch(runIn(files, 'python.import("./b/job.py");').stderr, /Warning/);
});

test("in a folder of scripts, app/app.py is what its siblings mean by `app`", () => {
  const files = { "app/app.py": "server = []", "app/routes.py": "from app import server" };
  const script =
    `const [app, routes] = ["./app/app.py", "./app/routes.py"].map((name) => python.import(name));
    console.log(py\`\${app.server} is \${routes.server}\`)`;
  same(runIn(files, script).printed, "true");
});
