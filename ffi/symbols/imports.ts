import type { Table } from "../declaration.ts";

/** import.h */
export const imports = {
  PyImport_Import: { args: ["object"], returns: "new", error: null },
  PyImport_ImportModule: { args: ["string"], returns: "new", error: null },
  PyImport_AddModule: { args: ["string"], returns: "borrowed", error: null },
  PyImport_GetModuleDict: { args: [], returns: "borrowed" },
  PyImport_ExecCodeModule: { args: ["string", "object"], returns: "new", error: null },
} as const satisfies Table;
