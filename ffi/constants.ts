/** Constants of the stable ABI, under their C names. */

export const Py_LT = 0;
export const Py_LE = 1;
export const Py_EQ = 2;
export const Py_NE = 3;
export const Py_GT = 4;
export const Py_GE = 5;

export const Py_single_input = 256;
export const Py_file_input = 257;
export const Py_eval_input = 258;

export const Py_PRINT_RAW = 1;

export const METH_VARARGS = 0x1;

export const PyGILState_LOCKED = 0;

export const PyBUF_RECORDS_RO = 0x1c;
export const PyBUF_READ = 0x100;

export const Py_sq_ass_item = 39;
export const Py_sq_length = 45;

export const Py_TPFLAGS_HAVE_VECTORCALL = 1 << 11;
export const Py_TPFLAGS_DEFAULT = 1 << 18;
