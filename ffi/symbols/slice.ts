import type { Table } from "../declaration.ts";

/** sliceobject.h */
export const slice = {
  PySlice_New: { args: ["object?", "object?", "object?"], returns: "new", error: null },
  PySlice_GetIndices: {
    args: ["object", "ssize_t", "out ssize_t", "out ssize_t", "out ssize_t"],
    returns: "int",
    error: -1,
  },
} as const satisfies Table;
