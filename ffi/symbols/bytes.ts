import type { Table } from "../declaration.ts";

/** bytesobject.h */
export const bytes = {
  PyBytes_FromStringAndSize: { args: ["bytes?", "ssize_t"], returns: "new", error: null },
  PyBytes_AsStringAndSize: {
    args: ["object", "out bytes", "out ssize_t"],
    returns: "int",
    error: -1,
  },
} as const satisfies Table;
