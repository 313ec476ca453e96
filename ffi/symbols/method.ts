import type { Table } from "../declaration.ts";

/** methodobject.h */
export const method = {
  PyCFunction_NewEx: { args: ["pointer", "object?", "object?"], returns: "new", error: null },
} as const satisfies Table;
