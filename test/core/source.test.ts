import { pathToFileURL } from "node:url";
import { op, py, python, scope, toJS } from "../../mod.ts";
import { folder } from "../support/child.ts";
import { assert, caught, raises, same, test, throws } from "../support/harness.ts";
import { IS_MUSL, IS_WINDOWS } from "../support/where.ts";

test("eval and exec share __main__, unless they get variables", () => {
  python.exec(`
    base = 40

    def plus(n):
        return base + n
  `);
  same([python.eval("  plus(2)"), python.eval("[base + x for _ in 'a'][0]", { x: 1 })], [42, 41]);
  python.exec("base = x", { x: 0 });
  same(python.import("__main__").base, 40);
  raises("NameError", () => python.eval("x"));
  raises("SyntaxError", () => python.exec("def"));
  raises("TypeError", () => python.eval("1", [1]), /variables/);
  throws(TypeError, () => python.eval(1), /string/);
});

test("source shows in tracebacks for as long as its code lives", () => {
  python.exec("def late():\n    return 1 / 0  # marker");
  const cached = () => python.import("linecache").cache.length;
  python.collect();
  const before = cached();
  for (let i = 0; i < 100; i++) python.eval(`${i}`);
  python.collect();
  assert.ok(cached() <= before);
  assert.match(caught(() => python.eval("late()")).traceback, /1 \/ 0 {2}# marker/);
});

test("the py template binds values and keeps its names to itself", () => {
  python.exec("seen = 1");
  same(py`${"'); import os #"} + "!"`, "'); import os #!");
  same([py`seen += ${2}; seen`, py`(seen := 9)`, py`seen`, py`x = 1`, py``], [3, 9, 1, null, null]);
  same([py`"a\tb"`, py`r"\d\n"`, py`"é😀"`, py`r"é😀\u00e9"`], [
    "a\tb",
    "\\d\\n",
    "é😀",
    "é😀\\u00e9",
  ]);
  const codes = [1, 2].map((n) => py`(${n}, lambda: 0)[1].__code__`);
  assert.ok(op.is(codes[0], codes[1]));
  raises("SyntaxError", () => py`"a${1}"`, /string literal or comment/);
  raises("SyntaxError", () => py`${1} # ${2}`, /number 2/);
  raises("SyntaxError", () => py`yield 1`);
  throws(TypeError, () => py("1"), /template tag/);
});

test("module makes an importable module from source", () => {
  const module = python.module("made.here", "runs = globals().get('runs', 0) + 1");
  same(py`from made import here; here is ${module}`, true);
  same(python.reload(module).runs, 2);
  raises("ZeroDivisionError", () => python.module("made.here", "1/0"));
  assert.ok(op.is(python.import("made.here"), module));
  raises("ValueError", () => python.module("os", ""), /already imported/);
  raises("ValueError", () => python.module("a b", ""), /not a module name/);
});

test("import takes names, paths and URLs", () => {
  using home = folder({
    "tool.py": "import tool_sibling\nvalue = tool_sibling.value",
    "tool_sibling.py": "value = 1",
    "other/tool.py": "value = 2",
    "other/json.py": "value = 3",
    "pack/__init__.py": "value = 4",
    "pack/part.py": "from . import value",
    "odd.name-1.py": "\uFEFFvalue = 'é'\r\n",
  });
  const value = (name) => python.import(home.at(name)).value;
  const names = ["tool.py", "other/tool.py", "other/json.py", "pack/part.py", "odd.name-1.py"];
  same(names.map(value), [1, 2, 3, 4, "é"]);
  assert.ok(op.is(python.import(pathToFileURL(home.at("tool.py"))), python.import("tool")));
  same([python.import("json").dumps(1), python.import("os.path").sep], [
    "1",
    IS_WINDOWS ? "\\" : "/",
  ]);
  for (const name of ["tool_sibling.py", "other/tool.py"]) {
    home.write(name, "value = 9");
    same(python.reload(python.import(home.at(name))).value, 9);
  }
  raises("FileNotFoundError", () => value("missing.py"));
  raises("ModuleNotFoundError", () => python.import("no_such_module"));
  // The leak check may run this again, from another folder.
  py`
    import sys
    for name in list(sys.modules):
        if name.split(".")[0] in ("tool", "tool_sibling", "pack"): del sys.modules[name]
    sys.path[:] = [path for path in sys.path if not path.startswith(${home.path})]`;
});

test("C extensions import", () => {
  for (const name of ["_ctypes", "_decimal", ...IS_MUSL ? [] : ["_ssl"]]) {
    assert.ok(python.import(name).__spec__, name);
  }
});

test("float, tuple, slice and info", () => {
  const made = [python.float(2), python.tuple(new Set([1, [2]])), python.slice(null, 3)];
  same(op.repr(made), "[2.0, (1, [2]), slice(None, 3, None)]");
  same(python.info.version, python.import("platform").python_version());
  throws(Error, () => python.configure({}), /before the first use/);
});

const recorder = (suppress) =>
  py`
    class Manager:
        log = []
        def __enter__(self): return "value"
        def __exit__(self, kind, error, trace):
            self.log.append(kind and f"{kind.__name__}: {error}")
            return ${suppress}
    Manager()
  `;

test("with gives the result, hands errors to __exit__ and honours suppression", () => {
  const manager = recorder(false);
  const boom = new RangeError("boom");
  const fail = () => {
    throw boom;
  };
  same(python.with(manager, (value) => `${value}!`), "value!");
  assert.equal(caught(() => python.with(manager, fail)), boom);
  raises("StopIteration", () => python.with(manager, () => py`raise StopIteration(1)`));
  same(toJS(manager.log), [null, "JSError: RangeError: boom", "StopIteration: 1"]);
  same(python.with(recorder(true), fail), undefined);
  const broken = py`type("M", (), {"__enter__": lambda s: 1, "__exit__": lambda *a: 1/0})()`;
  raises("ZeroDivisionError", () => python.with(broken, fail));
  assert.ok(/TypeError|AttributeError/.test(caught(() => python.with(1, fail)).type));
});

test("with waits for an async body", async () => {
  const manager = recorder(false);
  const [pending] = scope(() => [python.with(manager, () => Promise.resolve(7))]);
  same(manager.log.length, 0);
  same([await pending, manager.log.length], [7, 1]);
  await assert.rejects(python.with(manager, () => Promise.reject(new Error("late"))), /late/);
});

test("string annotations find the names of the source that they are in", () => {
  const source = `
    from __future__ import annotations
    import dataclasses, decimal, typing
    from typing import ClassVar
    @dataclasses.dataclass
    class Item:
        "The docstring."
        count: ClassVar[int] = 0
        seed: dataclasses.InitVar[int]
        price: decimal.Decimal
    # Before 3.11, get_type_hints refuses an InitVar.
    del Item.__annotations__["seed"]
    found.append([[f.name for f in dataclasses.fields(Item)], Item.__doc__, Item.__module__ == "__main__", Item])`;
  const found = py`[]`;
  python.exec(source, { found });
  same(toJS(found[0][":3"]), [["price"], "The docstring.", true]);
  python.collect();
  same(python.import("typing").get_type_hints(found[0][3]).price.__name__, "Decimal");
  const names = py`
    import dataclasses, typing as t
    @dataclasses.dataclass
    class Item:
        count: "t.ClassVar[int]" = 0
        name: str = ""
    repr(Item), repr(Item())`;
  same(toJS(names), ["<class '__main__.Item'>", "Item(name='')"]);
  same(python.import("__main__").Item, undefined);
});

test("inspect finds the source of a class from python.module", () => {
  const { Shape } = python.module("shapes", "import os\nclass Shape:\n    sides = 3\nother = 1");
  same(python.import("inspect").getsource(Shape), "class Shape:\n    sides = 3\n");
});

test("a relative import follows os.chdir", () => {
  using home = folder({ "moved_to.py": "value = 5" });
  const os = python.import("os");
  const before = os.getcwd();
  os.chdir(home.path);
  try {
    same(python.import("./moved_to.py").value, 5);
  } finally {
    os.chdir(before);
  }
});
