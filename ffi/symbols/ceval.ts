import type { Table } from "../declaration.ts";

/** ceval.h and pystate.h: the GIL and thread states */
export const ceval = {
  PyEval_SaveThread: { args: [], returns: "pointer" },
  PyEval_RestoreThread: { args: ["pointer"], returns: "void" },
  PyGILState_Ensure: { args: [], returns: "int" },
  PyGILState_Release: { args: ["int"], returns: "void" },
  PyThreadState_SetAsyncExc: { args: ["unsigned long", "object?"], returns: "int" },
} as const satisfies Table;
