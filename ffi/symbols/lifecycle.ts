import type { Table } from "../declaration.ts";

/** pylifecycle.h and intrcheck.h */
export const lifecycle = {
  Py_Initialize: { args: [], returns: "void" },
  Py_Finalize: { args: [], returns: "void" },
  PyOS_AfterFork: { args: [], returns: "void" },
  Py_IsInitialized: { args: [], returns: "int" },
  Py_FinalizeEx: { args: [], returns: "int", error: -1 },
  Py_EndInterpreter: { args: ["pointer"], returns: "void" },
  Py_Exit: { args: ["int"], returns: "void" },
  Py_AtExit: { args: ["pointer"], returns: "int", error: -1 },
  Py_SetProgramName: { args: ["kept wide string"], returns: "void" },
  Py_SetPythonHome: { args: ["kept wide string"], returns: "void" },
  Py_GetProgramName: { args: [], returns: "wide string", nullable: true },
  Py_GetProgramFullPath: { args: [], returns: "wide string", nullable: true },
  Py_GetPrefix: { args: [], returns: "wide string", nullable: true },
  Py_GetExecPrefix: { args: [], returns: "wide string", nullable: true },
  Py_GetPath: { args: [], returns: "wide string", nullable: true },
  Py_GetVersion: { args: [], returns: "string" },
  Py_GetPlatform: { args: [], returns: "string" },
  Py_GetCopyright: { args: [], returns: "string" },
  Py_GetCompiler: { args: [], returns: "string" },
  Py_GetBuildInfo: { args: [], returns: "string" },
  Py_FdIsInteractive: { args: ["FILE", "string?"], returns: "int" },
  PyOS_getsig: { args: ["int"], returns: "pointer", nullable: true },
  PyOS_setsig: { args: ["int", "pointer?"], returns: "pointer", nullable: true },
} as const satisfies Table;
