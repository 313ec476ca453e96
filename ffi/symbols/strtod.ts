import type { Table } from "../declaration.ts";

/** pystrtod.h */
export const strtod = {
  PyOS_string_to_double: { args: ["string", "pointer?", "object?"], returns: "double", error: -1 },
  PyOS_double_to_string: {
    args: ["double", "char", "int", "int", "out int"],
    returns: "new string",
    error: null,
  },
} as const satisfies Table;
