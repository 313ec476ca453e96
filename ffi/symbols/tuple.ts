import type { Table } from "../declaration.ts";

/** tupleobject.h */
export const tuple = {
  PyTuple_New: { args: ["ssize_t"], returns: "new", error: null },
  PyTuple_Pack: { args: ["ssize_t"], returns: "new", error: null, variadic: true },
  PyTuple_Size: { args: ["object"], returns: "ssize_t", error: -1 },
  PyTuple_GetItem: { args: ["object", "ssize_t"], returns: "borrowed", error: null },
  PyTuple_SetItem: { args: ["object", "ssize_t", "stolen"], returns: "int", error: -1 },
  PyTuple_GetSlice: { args: ["object", "ssize_t", "ssize_t"], returns: "new", error: null },
  _PyTuple_Resize: { args: ["in-out owned", "ssize_t"], returns: "int", error: -1 },
} as const satisfies Table;
