import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pinnedVersion, requiredVersion } from "../../src/install/versions.ts";
import { commandFor, folder, MOD_URL, output, ROOT, run, runScript } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { cli } from "../support/project.ts";
import {
  installed,
  minor,
  projectWithWheels,
  pyproject,
  sync,
  withEnvironment,
} from "../support/wheels.ts";

const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");

for (const installer of ["uv", "pip"]) {
  const withUv = installer === "uv";

  test(`sync by ${installer}: fills the nearest project's .venv, and is then silent`, () => {
    using home = projectWithWheels(withUv, {
      "pyproject.toml": `\ufeff${pyproject(["top", "absent; python_version < '3'"])}`,
      "requirements.txt": "other",
      "src/deep/file": "",
    });
    home.publish("top", "1.0", "greeting");
    const script = `
      await Promise.all([python.sync(), python.sync()]);
      console.log(python.import("greeting").text, python.info.prefix);`;
    const first = runScript(home, script, { ...home.options, cwd: home.at("src/deep") });
    same(output(first), `hello ${home.at(".venv")}`);
    assert.match(first.stderr, /greeting/);
    same([sync(home), installed(home)], ["", ["greeting-1.0", "top-1.0"]]);
    rmSync(home.at("cache"), { recursive: true });
    same(sync(home), "");
    assert.match(output(cli(["doctor"], home.options)), /ok +Project: +the dependencies of/);

    rmSync(home.at(`.venv/lib/python${minor()}/site-packages/greeting-1.0.dist-info`), {
      recursive: true,
    });
    const doctor = cli(["doctor"], home.options);
    assert.match(
      `${doctor.status} ${doctor.stdout}`,
      /^1 [^]*Missing: greeting\.\n +Run "dlpython sync"/,
    );
    sync(home);
    home.write("pyproject.toml", utf16(pyproject(["other"])));
    const running = 'py`1`; await python.sync(); console.log(python.import("other").text);';
    same(output(runScript(home, running, home.options)), "hello");
    same(installed(home), ["greeting-1.0", "other-1.0", "top-1.0"]);
    assert.ok(!existsSync(home.at("uv.lock")));
  });

  test(`sync by ${installer}: reads requirements as people save them, and names a broken file`, () => {
    using home = withEnvironment(withUv, {
      "pyproject.toml": "[tool.ruff]\nline-length = 100",
      "requirements.txt": utf16("# frozen\ngreeting==1.0\n-r more/base.req\n"),
      "more/base.req": "-r last.txt",
      "tools/pyproject.toml": "[tool.ruff]",
      "more/last.txt": "\ufeff# nothing yet\r\n",
    });
    sync(home);
    home.write("more/last.txt", "\ufeffother\r\n");
    output(cli(["sync"], { ...home.options, cwd: home.at("tools") }));
    const broken = {
      "requirements.txt": "greeting=>1",
      "pyproject.toml": '[project\ndependencies = ["greeting"]',
    };
    for (const [name, text] of Object.entries(broken)) {
      assert.ok(sync(home, (home.write(name, text), 1)).includes(home.at(name)));
    }
    home.write("pyproject.toml", pyproject([], 'requires-python = "<3.9"'));
    assert.match(sync(home, 1), /pyproject\.toml asks for Python <3\.9, but .* is 3\./);
    same(installed(home), ["greeting-1.0", "other-1.0"]);
  });

  test(`sync by ${installer}: installs the locked versions, and never changes the lock`, () => {
    const settings = `requires-python = ">=3.9"\n[tool.uv]\nno-index = true`;
    using home = withEnvironment(withUv, { "pyproject.toml": pyproject(["top"], settings) });
    home.publish("top", "1.0", "greeting");
    output(run(home.uv, ["lock"], home.options));
    const lock = readFileSync(home.at("uv.lock"), "utf8");
    home.publish("greeting", "2.0");
    output(cli(["install", "greeting==2.0", "other"], home.options));
    // uv's own sync would make the environment anew for this.
    home.write(".python-version", "3.8");
    sync(home);
    same([installed(home), sync(home)], [["greeting-1.0", "other-1.0", "top-1.0"], ""]);
    home.write("pyproject.toml", pyproject(["top", "other"], settings));
    assert.match(sync(home, 1), /uv\.lock[^]*uv lock/);
    same(readFileSync(home.at("uv.lock"), "utf8"), lock);
  });
}

test("two first syncs at once make one environment, for dependencies that are in another file", () => {
  const dynamic =
    'dynamic = ["dependencies"]\n[tool.setuptools.dynamic]\ndependencies = { file = ["in.txt"] }';
  using home = projectWithWheels(true, {
    "pyproject.toml": `[project]\nname = "app"\nversion = "1"\n${dynamic}`,
    "in.txt": "greeting # why",
  });
  const command = [...commandFor(join(ROOT, "src/tools/cli.ts")), "sync"];
  output(run("/bin/sh", ["-c", '"$@" & "$@" && wait $!', "sh", ...command], home.options));
  same(installed(home), ["greeting-1.0"]);
});

test("sync needs a project, and never touches a system Python", () => {
  using home = projectWithWheels(true);
  assert.match(sync(home, 1), /Found no pyproject\.toml or requirements\.txt/);
  home.options.env.DLPYTHON_PYTHON = home.system;
  home.write("requirements.txt", "pip");
  same(sync(home), "");
  home.write("requirements.txt", "greeting");
  assert.match(sync(home, 1), /never changes a system Python/);
  assert.ok(!existsSync(home.at(".venv")));
});

test("a new .venv is of the version that the project asks for", () => {
  for (const withUv of [false, true]) {
    using home = projectWithWheels(withUv, { "requirements.txt": "", ".python-version": "3.99" });
    assert.match(sync(home, 1), /\.python-version asks for Python 3\.99/);
    home.write("pyproject.toml", pyproject([], 'requires-python = ">=3.9,<3.99"'));
    assert.match(sync(home, 1), /asks for Python 3\.99, but .*pyproject\.toml asks for/);
    assert.ok(!existsSync(home.at(".venv")));

    // As a shim of pyenv does for a version that it lacks, the first Python on PATH fails.
    rmSync(home.at("bin/python3"));
    home.write("bin/python3", "#!/bin/sh\nexit 127", 0o755);
    symlinkSync(home.system, home.at(`bin/python${minor()}`));
    home.write(".python-version", utf16(`# pinned\n${minor()}\n`));
    sync(home);
    same(installed(home), []);
  }
});

test("with no python3 or python, uv's Python and then python3.N are found", () => {
  using home = projectWithWheels(true);
  const chosen = () => output(cli(["doctor"], home.options)).split("\n")[0];
  rmSync(home.at("bin/python3"));
  symlinkSync(home.system, home.at(`bin/python${minor()}`));
  assert.match(chosen(), /python3\.\d+, from uv python find$/);
  rmSync(home.at("bin/uv"));
  assert.match(chosen(), /bin\/python3\.\d+, from PATH$/);
});

test("doctor warns of every other Python that the project points to", () => {
  using home = withEnvironment(false, {
    "pyproject.toml": pyproject([]),
    ".python-version": "3.8",
    "venv/pyvenv.cfg": "",
    ".pixi/envs/default/conda-meta/history": "",
  });
  const hash = output(run(home.system, [
    "-c",
    "import base64, hashlib, sys; print(base64.urlsafe_b64encode(hashlib.sha256(sys.argv[1].encode()).digest()).decode()[:8])",
    home.path,
  ]));
  mkdirSync(home.at(`cache/pypoetry/virtualenvs/app-${hash}-py3.12`), { recursive: true });
  const warnings = (UV_PROJECT_ENVIRONMENT) =>
    output(
      cli(["doctor"], { ...home.options, env: { ...home.options.env, UV_PROJECT_ENVIRONMENT } }),
    )
      .match(/^warn .*/gm).map((line) =>
        /python-version|venv folder|UV_\w+|Poetry|pixi/.exec(line)[0]
      );
  same(warnings("elsewhere"), [
    "python-version",
    "venv folder",
    "UV_PROJECT_ENVIRONMENT",
    "Poetry",
    "pixi",
  ]);
  home.write(".python-version", minor());
  same(warnings(".venv"), ["venv folder", "Poetry", "pixi"]);
});

test("version requests are read as pip, uv and pyenv read them", () => {
  using home = folder();
  const versions = ["3.9.18", "3.10.0", "3.11.7", "3.13.0", "3.13.0t"];
  const accepted = (request) => versions.filter(request.accepts).join(" ");
  const ranges = {
    ">=3.10, <3.13": "3.10.0 3.11.7",
    "~=3.11": "3.11.7 3.13.0 3.13.0t",
    "~=3.11.2": "3.11.7",
    "==3.9.*": "3.9.18",
    "<=3.10,!=3.9.*": "3.10.0",
    ">3.11.7": "3.13.0 3.13.0t",
  };
  for (const [range, expected] of Object.entries(ranges)) {
    home.write("pyproject.toml", pyproject([], `requires-python = '${range}' # why`));
    same(accepted(requiredVersion(home.path)), expected, range);
  }
  const pins = {
    "3.1": "",
    "3.13": "3.13.0",
    "3.13t": "3.13.0t",
    "cpython@3.11.7\r\n3.9": "3.11.7",
  };
  for (const [pin, expected] of Object.entries(pins)) {
    home.write(".python-version", pin);
    same(accepted(pinnedVersion(home.path)), expected, pin);
  }
  home.write(".python-version", "pypy3.10");
  assert.throws(() => pinnedVersion(home.path), /python-version asks for Python "pypy3\.10"/);
});

test("the record of a sync follows a workspace's members, and not the project's other files", () => {
  using home = folder({
    "pyproject.toml": pyproject([], '[tool.uv.workspace]\nmembers = ["parts/*"]\nexclude = ["*"]'),
    "data.csv": "1",
    ".venv/pyvenv.cfg": "",
  });
  const from = (name) => JSON.stringify(new URL(`src/install/${name}.ts`, MOD_URL));
  const script = `
    import { mkdirSync, writeFileSync } from "node:fs";
    import { findProject } from ${from("project")};
    import { SyncRecord } from ${from("sync-record")};
    const record = () => new SyncRecord(findProject(process.cwd()), process.cwd() + "/.venv/bin/python");
    record().save();
    writeFileSync("data.csv", "2");
    console.log(String(record().isCurrent()));
    mkdirSync("parts/a", { recursive: true });
    writeFileSync("parts/a/pyproject.toml", "");
    console.log(String(record().isCurrent()));`;
  same(output(runScript(home, script)), "true\nfalse");
});
