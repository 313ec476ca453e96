import { readFileSync } from "node:fs";
import { choose, isCondaBase, locate } from "../../src/discovery/choose.ts";
import { findInstallation, refuseUnsupported } from "../../src/discovery/find.ts";
import {
  adviceForLibrary,
  condaDllFolders,
  libraryCandidates,
} from "../../src/discovery/layout.ts";
import { python, PythonNotFoundError } from "../../mod.ts";
import { folder } from "../support/child.ts";
import { assert, same, test, throws } from "../support/harness.ts";

test("the order of choice", () => {
  using home = folder({ "app/.venv/x": "", "app/src/x": "", "base/condabin/x": "" });
  home.write("bin/python", "", 0o755);
  home.write("bin/python3", "not executable");
  const env = { DLPYTHON_PYTHON: "a", VIRTUAL_ENV: "b", CONDA_PREFIX: "c", PATH: home.at("bin") };
  const place = { platform: "linux", cwd: home.at("app/src"), env };
  same(choose("option", place).value, "option");
  for (const name of ["DLPYTHON_PYTHON", "VIRTUAL_ENV", "CONDA_PREFIX"]) {
    same(choose(undefined, place), { value: env[name], origin: name });
    env[name] = "";
  }
  env.CONDA_PREFIX = home.at("base");
  same(choose(undefined, place).value, home.at("app/.venv"));
  same(choose(undefined, { ...place, cwd: home.path }).value, home.at("bin/python"));
  const nowhere = { ...place, cwd: home.path, env: {} };
  throws(PythonNotFoundError, () => choose(undefined, nowhere), /PATH[^]*Install Python/);
});

const facts = (basePrefix, libraryFolders = []) => ({
  version: [3, 12],
  abiFlags: "",
  basePrefix,
  libraryFolders,
});

test("Windows layouts: a venv, conda, the Store alias and a DLL", () => {
  const names = ["venv/Scripts/python.exe", "conda/python.exe", "conda/python312.dll"];
  using home = folder(
    Object.fromEntries([...names, "WindowsApps/python3.exe"].map((n) => [n, ""])),
  );
  const env = { PATH: `${home.at("WindowsApps")};${home.at("conda")}` };
  const place = { platform: "win32", cwd: home.path, env };
  same(locate("venv", place).executable, home.at(names[0]));
  same(locate("conda", place).executable, home.at(names[1]));
  same(choose(undefined, place).value, home.at(names[1]));
  same(locate(names[2], place), { executable: home.at(names[1]), library: home.at(names[2]) });
  same(libraryCandidates(facts(home.at("conda")), "win32"), [home.at(names[2])]);
  assert.ok(condaDllFolders(home.at("conda")).includes(home.at("conda/Library/bin")));
});

test("Windows: with no python on PATH, the launcher or an alias is asked", () => {
  using home = folder({ "WindowsApps/python.exe": "", "Windows/py.exe": "" });
  const chosen = (...folders) => {
    const env = { PATH: folders.map((name) => home.at(name)).join(";") };
    const place = { platform: "win32", cwd: home.path, env };
    return locate(choose(undefined, place).value, place).executable;
  };
  same(chosen("WindowsApps", "Windows"), home.at("Windows/py.exe"));
  same(chosen("WindowsApps"), home.at("WindowsApps/python.exe"));
});

test("conda's base is told from a named environment, and advice fits the installation", () => {
  using home = folder({ "base/condabin/x": "", "base/envs/named/conda-meta/x": "" });
  const named = home.at("base/envs/named");
  const env = { CONDA_PREFIX: home.at("base"), CONDA_DEFAULT_ENV: "base" };
  same([home.at("base"), named].map((prefix) => isCondaBase(prefix, { env })), [true, false]);
  assert.match(adviceForLibrary(facts(named)), /conda install libpython/);
  assert.match(adviceForLibrary(facts("/p/versions/3.12.1")), /pyenv install --force 3.12.1/);
  assert.match(adviceForLibrary(facts("/usr")), /^On Debian.*apt install libpython3.12"/);
});

test("~ is the home folder, and a 32-bit library does not hide lib64", () => {
  const name = "libpython3.12.so.1.0";
  using home = folder({ "p/bin/python3.12": "", "p/lib/python3.12/encodings/__init__.py": "" });
  const header = readFileSync(python.info.library).subarray(0, 64);
  home.write(`p/lib64/${name}`, header);
  home.write(`p/lib/${name}`, header.with(4, 1));
  const place = { platform: "linux", arch: process.arch, cwd: "/", env: { HOME: home.path } };
  same(findInstallation("~/p/bin/python3.12", place).library, home.at("p/lib64", name));
});

test("macOS layouts: a framework and a plain dylib", () => {
  const framework = "Python.framework/Versions/3.12";
  using home = folder({ [`${framework}/Python`]: "", [`${framework}/bin/python3`]: "" });
  const place = { platform: "darwin", cwd: home.path, env: {} };
  same(locate(`${framework}/Python`, place).executable, home.at(framework, "bin/python3"));
  const candidates = libraryCandidates(facts("/uv", ["/install/lib"]), "darwin");
  same([candidates[0], candidates[2]], ["/uv/Python", "/uv/lib/libpython3.12.dylib"]);
});

test("old Pythons are refused, and a free-threaded one has a library of its own", () => {
  throws(Error, () => refuseUnsupported({ version: [3, 8], abiFlags: "" }), /Python 3\.8/);
  same(
    libraryCandidates({ ...facts("/p"), abiFlags: "t" }, "linux")[0],
    "/p/lib/libpython3.12t.so.1.0",
  );
});

test("macOS: Apple's stub is passed over until there are developer tools, and Xcode's library is found", () => {
  const framework = "Python3.framework/Versions/3.12";
  using home = folder({ [`${framework}/Python3`]: "", [`${framework}/bin/python3`]: "" });
  const stub = home.write("usr/bin/python3", "", 0o755);
  const own = home.write("local/bin/python3.12", "", 0o755);
  const env = { PATH: `${home.at("usr/bin")}:${home.at("local/bin")}` };
  const place = { platform: "darwin", cwd: home.path, root: home.path, env };
  same(choose(undefined, place).value, own);
  home.write("Library/Developer/CommandLineTools/usr/bin/python3", "", 0o755);
  same(choose(undefined, place).value, stub);
  same(locate(`${framework}/Python3`, place).executable, home.at(framework, "bin/python3"));
  assert.ok(
    libraryCandidates(facts(home.at(framework)), "darwin").includes(home.at(framework, "Python3")),
  );
});
