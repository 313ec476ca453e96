import type { Table } from "../declaration.ts";

/** memoryobject.h */
export const buffer = {
  PyMemoryView_FromMemory: { args: ["pointer", "ssize_t", "int"], returns: "new", error: null },
} as const satisfies Table;
