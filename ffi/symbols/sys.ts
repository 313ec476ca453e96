import type { Table } from "../declaration.ts";

/** sysmodule.h */
export const sys = {
  PySys_GetObject: { args: ["string"], returns: "borrowed", nullable: true },
  PySys_SetObject: { args: ["string", "object?"], returns: "int", error: -1 },
  PySys_SetPath: { args: ["wide string"], returns: "void" },
  PySys_AddWarnOption: { args: ["wide string"], returns: "void" },
  PySys_ResetWarnOptions: { args: [], returns: "void" },
  PySys_WriteStdout: { args: ["string"], returns: "void", variadic: true },
  PySys_WriteStderr: { args: ["string"], returns: "void", variadic: true },
} as const satisfies Table;
