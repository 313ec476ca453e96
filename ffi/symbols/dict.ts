import type { Table } from "../declaration.ts";

/** dictobject.h */
export const dict = {
  PyDict_New: { args: [], returns: "new", error: null },
  PyDict_Size: { args: ["object"], returns: "ssize_t", error: -1 },
  PyDict_GetItemString: { args: ["object", "string"], returns: "borrowed", nullable: true },
  PyDict_SetItem: { args: ["object", "object", "object"], returns: "int", error: -1 },
  PyDict_Copy: { args: ["object"], returns: "new", error: null },
  PyDict_Keys: { args: ["object"], returns: "new", error: null },
  PyDict_Values: { args: ["object"], returns: "new", error: null },
} as const satisfies Table;
