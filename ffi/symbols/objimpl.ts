import type { Table } from "../declaration.ts";

/** objimpl.h and pymem.h: allocation and the garbage collector */
export const objimpl = {
  PyGC_Collect: { args: [], returns: "ssize_t" },
  PyObject_Malloc: { args: ["size_t"], returns: "pointer", nullable: true },
  PyMem_Malloc: { args: ["size_t"], returns: "pointer", nullable: true },
  PyObject_Free: { args: ["pointer?"], returns: "void" },
  PyMem_Free: { args: ["pointer?"], returns: "void" },
  PyObject_Init: { args: ["pointer", "object"], returns: "new" },
  PyObject_InitVar: { args: ["pointer", "object", "ssize_t"], returns: "new" },
  _PyObject_New: { args: ["object"], returns: "new", error: null },
  _PyObject_NewVar: { args: ["object", "ssize_t"], returns: "new", error: null },
  _PyObject_GC_New: { args: ["object"], returns: "new", error: null },
  PyObject_GC_Track: { args: ["pointer"], returns: "void" },
  PyObject_GC_UnTrack: { args: ["pointer"], returns: "void" },
  PyObject_GC_Del: { args: ["pointer"], returns: "void" },
  PyObject_GC_IsTracked: { args: ["object"], returns: "int" },
  PyObject_GC_IsFinalized: { args: ["object"], returns: "int" },
} as const satisfies Table;
