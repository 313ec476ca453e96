import type { Table } from "../declaration.ts";

/** marshal.h */
export const marshal = {
  PyMarshal_WriteObjectToString: { args: ["object", "int"], returns: "new", error: null },
  PyMarshal_ReadObjectFromString: { args: ["bytes", "ssize_t"], returns: "new", error: null },
  PyMarshal_WriteLongToFile: { args: ["long", "FILE", "int"], returns: "void" },
  PyMarshal_WriteObjectToFile: { args: ["object", "FILE", "int"], returns: "void" },
  PyMarshal_ReadLongFromFile: { args: ["FILE"], returns: "long", error: -1 },
  PyMarshal_ReadShortFromFile: { args: ["FILE"], returns: "int", error: -1 },
  PyMarshal_ReadObjectFromFile: { args: ["FILE"], returns: "new", error: null },
  PyMarshal_ReadLastObjectFromFile: { args: ["FILE"], returns: "new", error: null },
} as const satisfies Table;
