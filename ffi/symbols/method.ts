import type { Table } from "../declaration.ts";

/** methodobject.h and classobject.h */
export const method = {
  PyCFunction_NewEx: { args: ["pointer", "object?", "object?"], returns: "new", error: null },
  PyMethod_New: { args: ["object", "object"], returns: "new", error: null },
  PyMethod_Function: { args: ["object"], returns: "borrowed", error: null },
  PyMethod_Self: { args: ["object"], returns: "borrowed", error: null },
} as const satisfies Table;
