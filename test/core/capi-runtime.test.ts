import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import { delimiter } from "node:path";
import { py, python } from "../../mod.ts";
import { adopt, borrow, capi as c, pointerOf, withGil } from "../../src/capi/mod.ts";
import { commandFor, folder, run, runScript, writeScript } from "../support/child.ts";
import { assert, raises, same, test, testUnless, throws, unixTest } from "../support/harness.ts";
import { IS_BUN, IS_WINDOWS } from "../support/where.ts";
import { thisPython } from "../support/project.ts";
import { at, failed, rawTest, shown, took } from "../support/raw.ts";

const since = (minor) => py`__import__("sys").version_info >= (3, ${minor})`;

rawTest("capi: import and modules", () => {
  const json = c.PyImport_AddModule(python.import("json").__name__);
  const imports = [
    c.PyImport_Import(at("'json'")),
    c.PyImport_ImportModuleEx("json.decoder", null, null, null),
    c.PyImport_ImportModuleLevel("json", null, null, null, 0),
    c.PyImport_ImportModuleNoBlock("json"),
    c.PyImport_ReloadModule(json),
  ];
  same(imports.map((module) => pointerOf(adopt(module))), new Array(5).fill(json));
  same([c.PyDict_GetItemString(c.PyImport_GetModuleDict(), "json"), c.PyModule_GetName(json)], [
    json,
    "json",
  ]);
  same(c.PyModule_GetFilename(json), borrow(json).__file__.toString());
  const code = pointerOf(adopt(c.Py_CompileString("x = 42", "<test>", c.Py_file_input)));
  same(python.builtins.int(adopt(c.PyImport_ExecCodeModule("raw_one", code)).x), 42);
  same(
    c.PyModule_GetFilename(
      pointerOf(adopt(c.PyImport_ExecCodeModuleEx("raw_two", code, "two.py"))),
    ),
    "two.py",
  );
  same(
    shown(
      c.PyDict_GetItemString(c.PyModule_GetDict(pointerOf(adopt(c.PyModule_New("é")))), "__name__"),
    ),
    "'é'",
  );
  same(
    c.PyImport_GetMagicNumber(),
    py`int.from_bytes(__import__("importlib.util").util.MAGIC_NUMBER, "little")`,
  );
  same(c.PyImport_ImportFrozenModule("no_such"), 0);
});

rawTest("capi: running code, reflection and sys", () => {
  const names = at("{'x': 2}");
  same(took(c.PyRun_String("x * 3", c.Py_eval_input, names, names)), "6");
  failed(c.PyRun_String("x *", c.Py_single_input, names, names), null, "SyntaxError");
  same([c.PyRun_SimpleString("raw_name = 5"), python.eval("raw_name")], [0, 5]);
  same([
    c.PyEval_GetFrame(),
    c.PyEval_GetGlobals(),
    c.PyDict_GetItemString(c.PyEval_GetBuiltins(), "len"),
  ], [null, null, at("len")]);
  const inside = () =>
    withGil(() =>
      [shown(c.PyEval_GetFrame()), shown(c.PyEval_GetLocals()), c.PyEval_GetGlobals() !== null]
        .join()
    );
  assert.match(py`${inside}()`, /^<frame .*>,\{.*\},true$/);
  same([c.PySys_SetObject("raw_name", names), c.PySys_GetObject("raw_name")], [0, names]);
  same([c.PySys_SetObject("raw_name", null), c.PySys_GetObject("raw_name")], [0, null]);
  const sys = python.import("sys");
  same([c.Py_GetVersion(), c.Py_GetPlatform(), c.Py_GetCopyright(), c.Py_GetProgramFullPath()], [
    sys.version,
    sys.platform,
    sys.copyright,
    sys.executable,
  ]);
  same([c.Py_GetPrefix(), c.Py_GetExecPrefix()], [sys.base_prefix, sys.base_exec_prefix]);
  assert.ok([c.Py_GetCompiler(), c.Py_GetBuildInfo()].every((part) => sys.version.includes(part)));
  assert.match(`${c.Py_GetPath()} ${c.Py_GetProgramName()}`, /(lib-dynload|DLLs).* .*python/);
  same([c.Py_Initialize(), c.Py_IsInitialized()], [undefined, 1]);
});

testUnless(!IS_WINDOWS, "only Windows has several tables of descriptors")(
  "capi: a descriptor never reaches an unrelated file of Python's",
  () => {
    using home = folder();
    const theirs = Array.from(
      { length: 30 },
      (_, n) => python.builtins.open(home.at(`${n}`), "wb"),
    );
    const ours = openSync(home.at("ours"), "w");
    const write = () => withGil(() => c.PyObject_Print(at("'N'"), ours, c.Py_PRINT_RAW));
    if (IS_BUN) write();
    else throws(TypeError, write, /descriptors cannot be given to C/);
    closeSync(ours);
    for (const file of theirs) file.close();
    same(
      readdirSync(home.path).map((name) => readFileSync(home.at(name), "utf8")).join(""),
      IS_BUN ? "N" : "",
    );
  },
);

unixTest("descriptors that Python and JavaScript share")(
  "capi: marshal, and files as descriptors",
  () =>
    withGil(() => {
      using home = folder({ "script.py": "ran = globals().get('ran', 0) + 1" });
      const os = python.import("os");
      const value = at("[1, 'é', b'\\xff']");
      same(c.Py_MARSHAL_VERSION, python.import("marshal").version);
      const dumped = pointerOf(adopt(c.PyMarshal_WriteObjectToString(value, c.Py_MARSHAL_VERSION)));
      same(
        took(c.PyMarshal_ReadObjectFromString(...c.PyBytes_AsStringAndSize(dumped))),
        shown(value),
      );

      const out = openSync(home.at("data"), "w");
      c.PyMarshal_WriteLongToFile(-7, out, 4);
      c.PyMarshal_WriteLongToFile(0x20001, out, 4);
      c.PyMarshal_WriteObjectToFile(value, out, 4);
      c.PyObject_Print(at("'N'"), out, c.Py_PRINT_RAW);
      closeSync(out);
      const data = os.open(home.at("data"), os.O_RDONLY);
      same([
        c.PyMarshal_ReadLongFromFile(data),
        c.PyMarshal_ReadShortFromFile(data),
        c.PyMarshal_ReadShortFromFile(data),
      ], [-7, 1, 2]);
      same(
        [
          took(c.PyMarshal_ReadObjectFromFile(data)),
          took(c.PyMarshal_ReadLastObjectFromFile(data)),
        ],
        [shown(value), "None"],
      );
      failed(c.PyMarshal_ReadLongFromFile(data), -1, "EOFError");
      same(c.Py_FdIsInteractive(data, "data"), 0);
      os.close(data);
      throws(TypeError, () => c.PyMarshal_ReadLongFromFile(data), /open file descriptor/);

      const script = os.open(home.at("script.py"), os.O_RDONLY);
      const rewound = () => (os.lseek(script, 0, 0), script);
      const names = at("{}");
      same([
        c.PyRun_SimpleFile(rewound(), "s.py"),
        c.PyRun_SimpleFileEx(rewound(), "s.py", 0),
        c.PyRun_AnyFile(rewound(), "s.py"),
        c.PyRun_AnyFileEx(rewound(), "s.py", 0),
      ], [0, 0, 0, 0]);
      same(
        [
          c.PyRun_File(rewound(), "s.py", c.Py_file_input, names, names),
          c.PyRun_FileEx(rewound(), "s.py", c.Py_file_input, names, names, 1),
        ].map(took),
        ["None", "None"],
      );
      same([python.eval("globals().pop('ran')"), shown(c.PyDict_GetItemString(names, "ran"))], [
        4,
        "2",
      ]);
      raises("OSError", () => os.fstat(script));
    }),
);

const IMPORTS = `import { adopt, capi as c, pointerOf, withGil } from "dlpython/capi";\n`;

function inChild(source) {
  using home = folder();
  const { status, signal, stdout, stderr } = runScript(home, IMPORTS + source, {
    env: thisPython(),
  });
  return { end: status ?? signal, stdout, stderr };
}

test("capi: functions that end the process", () => {
  const exit = inChild(
    `py\`__import__("atexit").register(print, "hook")\`; withGil(() => c.Py_Exit(3));`,
  );
  same([exit.end, exit.stdout], [3, "hook\n"]);
  const fatal = inChild(`withGil(() => c.Py_FatalError("on purpose"));`);
  assert.ok(
    fatal.end !== 0 && fatal.stderr.includes("Fatal Python error: on purpose"),
    fatal.stderr,
  );
});

test("capi: after finalizing, Python is closed and the host goes on", () => {
  for (const name of ["Py_Finalize", "Py_FinalizeEx"]) {
    const { end, stdout, stderr } = inChild(`
      const held = py\`[${"${() => 1}"}]\`;
      const abort = py\`__import__("ctypes").cast(${
      IS_WINDOWS
        ? '__import__("ctypes").cdll.ucrtbase._getpid'
        : '__import__("ctypes").CDLL(None).getpid'
    }, __import__("ctypes").c_void_p).value\`;
      console.log(String(withGil(() => [c.Py_AtExit(BigInt(abort)), c.${name}()])));
      held[Symbol.dispose]();
      try { py\`1\`; } catch (error) { console.log(error.message); }`.replaceAll("abort", "hook"));
    same([end, stdout], [
      0,
      `0,${name.endsWith("Ex") ? 0 : ""}\nPython cannot be used after python.close().\n`,
    ], stderr);
  }
});

test("capi: functions that change the whole process", () => {
  const { end, stdout, stderr } = inChild(`
    const sys = python.import("sys");
    const attempt = (body) => { try { return body(); } catch (error) { return error.message; } };
    withGil(() => {
      const usual = c.PyOS_setsig(15, 1n);
      console.log(String([c.PyOS_getsig(15), c.PyOS_setsig(15, usual)]));
      c.PySys_AddWarnOption("é");
      console.log(String(sys.warnoptions), String(c.PySys_ResetWarnOptions() ?? sys.warnoptions));
      const main = c.PyThreadState_Swap(null);
      const other = c.Py_NewInterpreter();
      c.PyRun_SimpleString("import sys; print('dlpython' in sys.modules, flush=True)");
      c.Py_EndInterpreter(other);
      c.PyThreadState_Swap(main);
      const init = BigInt(py\`
        import ctypes
        ctypes.cast(ctypes.pythonapi.PyModuleDef_Init, ctypes.c_void_p).value\`);
      console.log(String(attempt(() => [c.PyImport_AppendInittab("again", init), c.PyImport_ExtendInittab(new BigUint64Array(2))])));
      c.Py_SetProgramName("named");
      c.Py_SetPythonHome("home");
      if (process.platform !== "win32") c.PyOS_BeforeFork(), c.PyOS_AfterFork();
      c.PySys_SetPath("a${delimiter}b");
      console.log(String(sys.path));
    });`);
  const inittab = since(12) ? "PyImport_AppendInittab would end the process.*" : "0,0";
  assert.match(
    stdout,
    new RegExp(`^1,1\n\\['é'\\] \\[\\]\nFalse\n${inittab}\n\\['a', 'b'\\]\n$`),
    stderr,
  );
  same(end, 0, stderr);
});

test("capi: the interactive loop reads standard input", () => {
  using home = folder();
  const script = writeScript(
    home,
    `${IMPORTS}withGil(() => {
    console.log(String([c.PyRun_InteractiveOne(0, "<in>"), c.PyRun_InteractiveLoop(0, "<in>")]));
  });`,
  );
  const feed = "import subprocess, sys; subprocess.run(sys.argv[2:], input=sys.argv[1].encode())";
  const pipe = ["-c", feed, "6 * 7\n'end'\n", ...commandFor(script)];
  const { stdout, stderr } = run(python.info.executable, pipe, { env: thisPython() });
  same(stdout, "42\n'end'\n0,0\n", stderr);
});
