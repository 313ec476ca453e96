import type { Table } from "../declaration.ts";

/** sliceobject.h */
export const slice = {
  PySlice_New: { args: ["object?", "object?", "object?"], returns: "new", error: null },
} as const satisfies Table;
