import { choose, locate } from "../../src/discovery/choose.ts";
import { refuseUnsupported } from "../../src/discovery/find.ts";
import { condaDllFolders, libraryCandidates } from "../../src/discovery/layout.ts";
import { PythonNotFoundError } from "../../mod.ts";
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
