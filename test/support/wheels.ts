import { mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { py, python } from "../../mod.ts";
import { folder, output, run } from "./child.ts";
import { same } from "./harness.ts";
import { cli } from "./project.ts";

/** A project with wheels of its own for an index, and a system Python and perhaps uv on PATH. */
export function projectWithWheels(withUv, files = {}) {
  const home = folder(files);
  mkdirSync(home.at("wheels"));
  const publish = (name, version, ...needs) =>
    py`
      import zipfile
      name, version = ${name}, ${version}
      info = f"{name}-{version}.dist-info"
      needs = "".join(f"Requires-Dist: {need}\n" for need in ${needs})
      files = {
          f"{name}_files/{name}.py": f"text = 'hello'\nversion = '{version}'",
          f"{name}.pth": f"{name}_files",
          f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}",
          f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
      }
      files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
      with zipfile.ZipFile(${
      home.at("wheels")
    } + f"/{name}-{version}-py3-none-any.whl", "w") as wheel:
          for path, text in files.items():
              wheel.writestr(path, text)
    `;
  publish("greeting", "1.0");
  publish("other", "1.0");
  const system = realpathSync(python.info.executable);
  const uv = join(dirname(python.info.executable), "uv");
  mkdirSync(home.at("bin"));
  symlinkSync(system, home.at("bin/python3"));
  if (withUv) symlinkSync(uv, home.at("bin/uv"));
  const env = {
    PATH: home.at("bin"),
    XDG_CACHE_HOME: home.at("cache"),
    PYENV_ROOT: home.at("pyenv"),
    PIP_NO_INDEX: "1",
    PIP_FIND_LINKS: "wheels",
    UV_OFFLINE: "1",
    UV_NO_CACHE: "1",
    UV_FIND_LINKS: "wheels",
    UV_PYTHON_INSTALL_DIR: home.at("managed"),
  };
  return { ...home, system, uv, publish, options: { cwd: home.path, env } };
}

export const pyproject = (dependencies, more = "") =>
  `[project]\nname = "app"\nversion = "1"\ndependencies = ${JSON.stringify(dependencies)}\n${more}`;

export const minor = () => python.info.version.split(".").slice(0, 2).join(".");

export function installed(home) {
  const names = readdirSync(home.at(`.venv/lib/python${minor()}/site-packages`));
  return names.flatMap((name) => /^(?!pip|setuptools)(.*)\.dist-info$/.exec(name)?.[1] ?? [])
    .sort();
}

/** Gives what `dlpython sync` printed. */
export function sync(home, status = 0) {
  const result = cli(["sync"], home.options);
  same(result.status, status, result.stderr);
  return result.stdout + result.stderr;
}

/** An environment that is made quickly, for the tests that are not about making one. */
export function withEnvironment(withUv, files) {
  const home = projectWithWheels(withUv, files);
  output(run(home.system, ["-m", "venv", "--without-pip", home.at(".venv")]));
  return home;
}
