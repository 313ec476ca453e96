import type { Table } from "../declaration.ts";

/** moduleobject.h */
export const module = {
  PyModule_New: { args: ["string"], returns: "new", error: null },
  PyModule_GetDict: { args: ["object"], returns: "borrowed", error: null },
  PyModule_GetName: { args: ["object"], returns: "string", error: null },
  PyModule_GetFilename: { args: ["object"], returns: "string", error: null },
} as const satisfies Table;
