import type { Table } from "../declaration.ts";

/** pybuffer.h and memoryobject.h */
export const buffer = {
  PyObject_GetBuffer: { args: ["object", "pointer", "int"], returns: "int", error: -1 },
  PyBuffer_Release: { args: ["pointer"], returns: "void" },
  PyMemoryView_FromObject: { args: ["object"], returns: "new", error: null },
  PyMemoryView_FromMemory: { args: ["pointer", "ssize_t", "int"], returns: "new", error: null },
} as const satisfies Table;
