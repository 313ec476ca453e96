import type { Table } from "../declaration.ts";

/** listobject.h and setobject.h */
export const list = {
  PyList_New: { args: ["ssize_t"], returns: "new", error: null },
  PyList_Size: { args: ["object"], returns: "ssize_t", error: -1 },
  PyList_GetItem: { args: ["object", "ssize_t"], returns: "borrowed", error: null },
  PyList_SetItem: { args: ["object", "ssize_t", "stolen"], returns: "int", error: -1 },
  PyList_Append: { args: ["object", "object"], returns: "int", error: -1 },
  PySet_New: { args: ["object?"], returns: "new", error: null },
  PyFrozenSet_New: { args: ["object?"], returns: "new", error: null },
  PySet_Add: { args: ["object", "object"], returns: "int", error: -1 },
  PySet_Size: { args: ["object"], returns: "ssize_t", error: -1 },
} as const satisfies Table;
