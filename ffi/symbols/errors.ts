import type { Table } from "../declaration.ts";

/** pyerrors.h */
export const errors = {
  PyErr_Occurred: { args: [], returns: "borrowed", nullable: true },
  PyErr_Clear: { args: [], returns: "void" },
  PyErr_Fetch: { args: ["out new", "out new", "out new"], returns: "void" },
  PyErr_NormalizeException: {
    args: ["in-out owned?", "in-out owned?", "in-out owned?"],
    returns: "void",
  },
  PyErr_Restore: { args: ["stolen?", "stolen?", "stolen?"], returns: "void" },
  PyErr_ExceptionMatches: { args: ["object"], returns: "int" },
  PyErr_GivenExceptionMatches: { args: ["object", "object"], returns: "int" },
  PyErr_SetNone: { args: ["object"], returns: "void" },
  PyErr_SetObject: { args: ["object", "object?"], returns: "void" },
  PyErr_SetString: { args: ["object", "string"], returns: "void" },
  PyErr_Format: { args: ["object", "string"], returns: "new", error: null, variadic: true },
  PyErr_WriteUnraisable: { args: ["object?"], returns: "void" },
  PyExceptionClass_Name: { args: ["object"], returns: "string" },
  PyException_SetTraceback: { args: ["object", "object"], returns: "int", error: -1 },
  PyOS_snprintf: { args: ["buffer", "size_t", "string"], returns: "int", variadic: true },
  PyOS_vsnprintf: { args: ["buffer", "size_t", "string", "pointer"], returns: "int" },
  Py_FatalError: { args: ["string"], returns: "void" },
} as const satisfies Table;
