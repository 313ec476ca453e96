import type { Table } from "../declaration.ts";

/** ceval.h and pystate.h: the GIL, thread states and reflection */
export const ceval = {
  PyEval_SaveThread: { args: [], returns: "pointer" },
  PyEval_RestoreThread: { args: ["pointer"], returns: "void" },
  PyGILState_Ensure: { args: [], returns: "int" },
  PyGILState_Release: { args: ["int"], returns: "void" },
  PyThreadState_Get: { args: [], returns: "pointer" },
  PyThreadState_Swap: { args: ["pointer?"], returns: "pointer", nullable: true },
  PyThreadState_SetAsyncExc: { args: ["unsigned long", "object?"], returns: "int" },
  Py_EnterRecursiveCall: { args: ["string"], returns: "int", error: "nonzero" },
  Py_LeaveRecursiveCall: { args: [], returns: "void" },
  PyEval_GetBuiltins: { args: [], returns: "borrowed" },
  PyEval_GetFrame: { args: [], returns: "borrowed", nullable: true },
  PyEval_GetGlobals: { args: [], returns: "borrowed", nullable: true },
  PyEval_GetLocals: { args: [], returns: "borrowed", error: null },
  PyEval_GetFuncName: { args: ["object"], returns: "string" },
  PyEval_GetFuncDesc: { args: ["object"], returns: "string" },
  PyEval_CallObjectWithKeywords: {
    args: ["object", "object?", "object?"],
    returns: "new",
    error: null,
  },
} as const satisfies Table;
