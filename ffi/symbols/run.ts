import type { Table } from "../declaration.ts";

/** pythonrun.h */
export const run = {
  Py_CompileString: { args: ["string", "string", "int"], returns: "new", error: null },
  PyErr_PrintEx: { args: ["int"], returns: "void" },
} as const satisfies Table;
