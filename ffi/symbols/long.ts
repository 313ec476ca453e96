import type { Table } from "../declaration.ts";

/** longobject.h */
export const long = {
  PyLong_FromLong: { args: ["long"], returns: "new", error: null },
  PyLong_FromDouble: { args: ["double"], returns: "new", error: null },
  PyLong_FromString: { args: ["string", "pointer?", "int"], returns: "new", error: null },
  PyLong_AsLong: { args: ["object"], returns: "long", error: -1 },
  PyLong_AsDouble: { args: ["object"], returns: "double", error: -1 },
} as const satisfies Table;
