import type { Table } from "../declaration.ts";

/** object.h */
export const object = {
  Py_IncRef: { args: ["object?"], returns: "void" },
  Py_DecRef: { args: ["object?"], returns: "void" },
  PyObject_GetAttr: { args: ["object", "object"], returns: "new", error: null },
  PyObject_GenericGetAttr: { args: ["object", "object"], returns: "new", error: null },
  PyObject_GetAttrString: { args: ["object", "string"], returns: "new", error: null },
  PyObject_SetAttr: { args: ["object", "object", "object?"], returns: "int", error: -1 },
  PyObject_HasAttr: { args: ["object", "object"], returns: "int" },
  PyObject_Repr: { args: ["object"], returns: "new", error: null },
  PyObject_Str: { args: ["object"], returns: "new", error: null },
  PyObject_Dir: { args: ["object?"], returns: "new", error: null, nullable: true },
  PyObject_RichCompare: { args: ["object", "object", "int"], returns: "new", error: null },
  PyObject_RichCompareBool: { args: ["object", "object", "int"], returns: "int", error: -1 },
  PyObject_Hash: { args: ["object"], returns: "ssize_t", error: -1 },
  PyObject_IsTrue: { args: ["object"], returns: "int", error: -1 },
  PyCallable_Check: { args: ["object"], returns: "int" },
  PyType_IsSubtype: { args: ["object", "object"], returns: "int" },
  PyType_FromSpec: { args: ["pointer"], returns: "new", error: null },
} as const satisfies Table;
