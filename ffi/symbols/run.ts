import type { Table } from "../declaration.ts";

/** pythonrun.h */
export const run = {
  Py_CompileString: { args: ["string", "string", "int"], returns: "new", error: null },
  PyErr_Print: { args: [], returns: "void" },
  PyErr_PrintEx: { args: ["int"], returns: "void" },
  PyRun_String: { args: ["string", "int", "object", "object"], returns: "new", error: null },
  PyRun_SimpleString: { args: ["string"], returns: "int", error: -1 },
  PyRun_File: { args: ["FILE", "string", "int", "object", "object"], returns: "new", error: null },
  PyRun_FileEx: {
    args: ["FILE", "string", "int", "object", "object", "close flag"],
    returns: "new",
    error: null,
  },
  PyRun_SimpleFile: { args: ["FILE", "string"], returns: "int", error: -1 },
  PyRun_InteractiveOne: { args: ["FILE", "string"], returns: "int", error: -1 },
  PyRun_InteractiveLoop: { args: ["FILE", "string"], returns: "int", error: -1 },
  PyRun_SimpleFileEx: { args: ["FILE", "string", "close flag"], returns: "int", error: -1 },
  PyRun_AnyFile: { args: ["FILE", "string?"], returns: "int", error: -1 },
  PyRun_AnyFileEx: { args: ["FILE", "string?", "close flag"], returns: "int", error: -1 },
} as const satisfies Table;
