import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { output, run, runScript } from "../support/child.ts";
import { assert, same, test, testUnless } from "../support/harness.ts";
import { cli } from "../support/project.ts";
import {
  installed,
  projectWithWheels,
  pyproject,
  sync,
  withEnvironment,
} from "../support/wheels.ts";

const settings = (text) => `requires-python = ">=3.9"\n[tool.uv]\n${text}`;

test("sync keeps an environment that uv would make anew, with all that is in it", () => {
  const causes = {
    "another patch version": (home) => {
      const text = readFileSync(home.at(".venv/pyvenv.cfg"), "utf8");
      home.write(".venv/pyvenv.cfg", text.replace(/^(version = 3\.\d+)\.\d+/m, "$1.99"));
    },
    "only-managed": (home) =>
      home.write("uv.toml", 'no-index = true\npython-preference = "only-managed"'),
    "a shared environment": (home) => {
      causes["another patch version"](home);
      home.options.env.VIRTUAL_ENV = home.at(".venv");
    },
  };
  for (const [cause, arrange] of Object.entries(causes)) {
    using home = withEnvironment(true, {
      "pyproject.toml": pyproject(["greeting"], settings("no-index = true")),
      ".venv/notes.txt": "mine",
    });
    output(run(home.uv, ["lock"], home.options));
    output(cli(["install", "other"], home.options));
    arrange(home);
    sync(home);
    same(installed(home), ["greeting-1.0", "other-1.0"], cause);
    same([readFileSync(home.at(".venv/notes.txt"), "utf8"), sync(home)], ["mine", ""], cause);
  }
});

test("without uv, a setting that changes what is installed is followed, or named", () => {
  using home = withEnvironment(false, {});
  mkdirSync(home.at("private"));
  cpSync(
    home.at("wheels/greeting-1.0-py3-none-any.whl"),
    home.at("private/greeting-1.0-py3-none-any.whl"),
  );
  home.publish("greeting", "2.0");
  const refused = {
    "index": '[[tool.uv.index]]\nname = "own"\nurl = "private"\nformat = "flat"',
    "override-dependencies": 'override-dependencies = ["greeting==1.0"]',
    "exclude-newer": 'exclude-newer = "2020-01-01"',
    "resolution": 'resolution = "lowest"',
    "sources": 'sources = { greeting = { path = "private" } }',
  };
  for (const [name, text] of Object.entries(refused)) {
    home.write("pyproject.toml", pyproject(["greeting"], settings(text)));
    assert.ok(sync(home, 1).includes(`tool.uv.${name}`), name);
  }
  same(installed(home), []);
  home.write(
    "pyproject.toml",
    pyproject(["greeting"], settings('constraint-dependencies = ["greeting<2"]')),
  );
  sync(home);
  same(installed(home), ["greeting-1.0"]);
});

test("without uv, a lock is followed to its own index, with its constraints and overrides", () => {
  const text = `constraint-dependencies = ["other<2"]\noverride-dependencies = ["greeting==1.0"]
    [[tool.uv.index]]\nname = "own"\nurl = "private"\nformat = "flat"\ndefault = true`;
  using home = withEnvironment(false, {
    "pyproject.toml": pyproject(["top", "other"], settings(text)),
  });
  home.publish("top", "1.0", "greeting>=2");
  renameSync(home.at("wheels"), home.at("private"));
  mkdirSync(home.at("wheels"));
  output(
    run(home.uv, ["lock"], {
      ...home.options,
      env: { ...home.options.env, UV_FIND_LINKS: undefined },
    }),
  );
  home.publish("top", "9.0");
  sync(home);
  same([installed(home), sync(home)], [["greeting-1.0", "other-1.0", "top-1.0"], ""]);
});

test("a .venv above the repository is left alone, and the new one ignores itself in git", () => {
  using home = withEnvironment(true, {
    "app/.git/HEAD": "",
    "app/pyproject.toml": pyproject(["greeting"]),
  });
  const env = { ...home.options.env, UV_FIND_LINKS: home.at("wheels") };
  const script =
    'await python.sync(); console.log(python.import("greeting").text, python.info.prefix)';
  same(
    output(runScript(home, script, { cwd: home.at("app"), env })),
    `hello ${home.at("app/.venv")}`,
  );
  same([installed(home), readFileSync(home.at("app/.venv/.gitignore"), "utf8").trim()], [[], "*"]);
});

/** A build backend that needs nothing from an index. */
const BACKEND = `
import os, zipfile
def build_editable(folder, config_settings=None, metadata_directory=None):
    if os.path.exists("fail"): raise SystemExit("no compiler")
    files = {
        "app.pth": os.path.abspath("src"),
        "app-1.dist-info/METADATA": "Metadata-Version: 2.1\\nName: app\\nVersion: 1\\n",
        "app-1.dist-info/WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n",
        "app-1.dist-info/RECORD": "",
    }
    with zipfile.ZipFile(f"{folder}/app-1-py3-none-any.whl", "w") as wheel:
        for name, text in files.items(): wheel.writestr(name, text)
    return "app-1-py3-none-any.whl"`;

for (const installer of ["uv", "pip"]) {
  test(`sync by ${installer}: a project with a build system is installed editable, or warned of`, () => {
    const system = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]';
    using home = withEnvironment(installer === "uv", {
      "pyproject.toml": pyproject(["greeting"], system),
      "backend.py": BACKEND,
      "src/app/__init__.py": "name = 'first'",
      "fail": "",
    });
    assert.match(sync(home), /warning: .*install the project/);
    assert.match(cli(["doctor"], home.options).stdout, /warn.*its own package is not installed/);
    renameSync(home.at("fail"), home.at("succeed"));
    home.write("pyproject.toml", pyproject(["greeting"], `${system}\n`));
    sync(home);
    home.write("src/app/__init__.py", "name = 'edited'");
    same(output(runScript(home, 'console.log(python.import("app").name)', home.options)), "edited");
    same(sync(home), "");
  });
}

testUnless(process.getuid?.() === 0, "root can write to any folder")(
  "sync names a folder that is read-only",
  () => {
    using home = projectWithWheels(true, { "app/requirements.txt": "greeting" });
    chmodSync(home.at("app"), 0o555);
    const { stderr } = cli(["sync"], { ...home.options, cwd: home.at("app") });
    chmodSync(home.at("app"), 0o755);
    assert.match(stderr, /is read-only\. Make an environment elsewhere/);
    assert.ok(!existsSync(home.at("app/.venv")));
  },
);
