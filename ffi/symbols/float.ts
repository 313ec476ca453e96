import type { Table } from "../declaration.ts";

/** floatobject.h */
export const float = {
  PyFloat_FromDouble: { args: ["double"], returns: "new", error: null },
  PyFloat_AsDouble: { args: ["object"], returns: "double", error: -1 },
} as const satisfies Table;
