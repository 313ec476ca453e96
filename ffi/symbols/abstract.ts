import type { Table } from "../declaration.ts";

/** abstract.h: the object, sequence and iterator protocols */
export const abstract = {
  PyObject_Call: { args: ["object", "object", "object?"], returns: "new", error: null },
  PyObject_CallNoArgs: { args: ["object"], returns: "new", error: null },
  PyObject_Type: { args: ["object"], returns: "new" },
  PyObject_Size: { args: ["object"], returns: "ssize_t", error: -1 },
  PyObject_GetItem: { args: ["object", "object"], returns: "new", error: null },
  PyObject_SetItem: { args: ["object", "object", "object"], returns: "int", error: -1 },
  PyObject_DelItem: { args: ["object", "object"], returns: "int", error: -1 },
  PyObject_IsInstance: { args: ["object", "object"], returns: "int", error: -1 },
  PyObject_IsSubclass: { args: ["object", "object"], returns: "int", error: -1 },
  PyObject_GetIter: { args: ["object"], returns: "new", error: null },
  PyIter_Next: { args: ["object"], returns: "new", error: null, nullable: true },
  PySequence_DelItem: { args: ["object", "ssize_t"], returns: "int", error: -1 },
  PySequence_Contains: { args: ["object", "object"], returns: "int", error: -1 },
  PySequence_Tuple: { args: ["object"], returns: "new", error: null },
} as const satisfies Table;
