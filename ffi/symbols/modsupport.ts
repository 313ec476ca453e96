import type { Table } from "../declaration.ts";

/** modsupport.h */
export const modsupport = {
  Py_BuildValue: { args: ["string"], returns: "new", error: null, variadic: true },
  Py_VaBuildValue: { args: ["string", "pointer"], returns: "new", error: null },
  PyArg_Parse: { args: ["object", "string"], returns: "int", error: 0, variadic: true },
  PyArg_ParseTuple: { args: ["object", "string"], returns: "int", error: 0, variadic: true },
  PyArg_ParseTupleAndKeywords: {
    args: ["object", "object?", "string", "names"],
    returns: "int",
    error: 0,
    variadic: true,
  },
  PyArg_UnpackTuple: {
    args: ["object", "string?", "ssize_t", "ssize_t"],
    returns: "int",
    error: 0,
    variadic: true,
  },
  PyArg_VaParse: { args: ["object", "string", "pointer"], returns: "int", error: 0 },
  PyArg_VaParseTupleAndKeywords: {
    args: ["object", "object?", "string", "names", "pointer"],
    returns: "int",
    error: 0,
  },
} as const satisfies Table;
