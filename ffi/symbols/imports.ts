import type { Table } from "../declaration.ts";

/** import.h */
export const imports = {
  PyImport_Import: { args: ["object"], returns: "new", error: null },
  PyImport_ReloadModule: { args: ["object"], returns: "new", error: null },
  PyImport_ImportModule: { args: ["string"], returns: "new", error: null },
  PyImport_ImportModuleNoBlock: { args: ["string"], returns: "new", error: null },
  PyImport_ImportModuleLevel: {
    args: ["string", "object?", "object?", "object?", "int"],
    returns: "new",
    error: null,
  },
  PyImport_ImportFrozenModule: { args: ["string"], returns: "int", error: -1 },
  PyImport_AddModule: { args: ["string"], returns: "borrowed", error: null },
  PyImport_GetModuleDict: { args: [], returns: "borrowed" },
  PyImport_ExecCodeModule: { args: ["string", "object"], returns: "new", error: null },
  PyImport_ExecCodeModuleEx: { args: ["string", "object", "string?"], returns: "new", error: null },
  PyImport_GetMagicNumber: { args: [], returns: "long", error: -1 },
  PyImport_AppendInittab: { args: ["kept string", "pointer"], returns: "int", error: -1 },
  PyImport_ExtendInittab: { args: ["pointer"], returns: "int", error: -1 },
} as const satisfies Table;
