import type { Table } from "../declaration.ts";

/** longobject.h */
export const long = {
  PyLong_FromDouble: { args: ["double"], returns: "new", error: null },
  PyLong_FromString: { args: ["string", "pointer?", "int"], returns: "new", error: null },
  PyLong_AsDouble: { args: ["object"], returns: "double", error: -1 },
} as const satisfies Table;
