import type { Table } from "../declaration.ts";

/** structseq.h */
export const structseq = {
  PyStructSequence_NewType: { args: ["pointer"], returns: "new", error: null },
  PyStructSequence_InitType: { args: ["pointer", "pointer"], returns: "void" },
  PyStructSequence_InitType2: { args: ["pointer", "pointer"], returns: "int", error: -1 },
  PyStructSequence_New: { args: ["object"], returns: "new", error: null },
  PyStructSequence_GetItem: { args: ["object", "ssize_t"], returns: "borrowed", nullable: true },
  PyStructSequence_SetItem: { args: ["object", "ssize_t", "stolen"], returns: "void" },
} as const satisfies Table;
