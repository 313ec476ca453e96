import type { Table } from "../declaration.ts";

/** pylifecycle.h */
export const lifecycle = {
  Py_Initialize: { args: [], returns: "void" },
  Py_IsInitialized: { args: [], returns: "int" },
  Py_SetProgramName: { args: ["kept wide string"], returns: "void" },
  Py_GetVersion: { args: [], returns: "string" },
} as const satisfies Table;
