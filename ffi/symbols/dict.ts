import type { Table } from "../declaration.ts";

/** dictobject.h */
export const dict = {
  PyDict_New: { args: [], returns: "new", error: null },
  PyDict_Size: { args: ["object"], returns: "ssize_t", error: -1 },
  PyDict_GetItem: { args: ["object", "object"], returns: "borrowed", nullable: true },
  PyDict_GetItemString: { args: ["object", "string"], returns: "borrowed", nullable: true },
  PyDict_SetItem: { args: ["object", "object", "object"], returns: "int", error: -1 },
  PyDict_SetItemString: { args: ["object", "string", "object"], returns: "int", error: -1 },
  PyDict_DelItem: { args: ["object", "object"], returns: "int", error: -1 },
  PyDict_DelItemString: { args: ["object", "string"], returns: "int", error: -1 },
  PyDict_Next: {
    args: ["object", "in-out ssize_t", "out borrowed", "out borrowed"],
    returns: "int",
    nullable: true,
  },
  PyDict_Clear: { args: ["object"], returns: "void" },
  PyDict_Copy: { args: ["object"], returns: "new", error: null },
  PyDict_Items: { args: ["object"], returns: "new", error: null },
  PyDict_Keys: { args: ["object"], returns: "new", error: null },
  PyDict_Values: { args: ["object"], returns: "new", error: null },
} as const satisfies Table;
