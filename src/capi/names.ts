/** Everything that `capi` holds. */

import { type CoreTable, coreTable } from "../../ffi/libpython.ts";
import { modsupport } from "../../ffi/symbols/modsupport.ts";
import { module } from "../../ffi/symbols/module.ts";
import { strtod } from "../../ffi/symbols/strtod.ts";
import { sys } from "../../ffi/symbols/sys.ts";
import { macroTable } from "./macros.ts";

export type FunctionTable =
  & CoreTable
  & typeof modsupport
  & typeof module
  & typeof strtod
  & typeof sys
  & typeof macroTable;

export const functionTable: FunctionTable = {
  ...coreTable,
  ...modsupport,
  ...module,
  ...strtod,
  ...sys,
  ...macroTable,
};

/** The symbol of each object that C names by a macro. */
export const SINGLETONS = {
  Py_None: "_Py_NoneStruct",
  Py_True: "_Py_TrueStruct",
  Py_False: "_Py_FalseStruct",
  Py_NotImplemented: "_Py_NotImplementedStruct",
  Py_Ellipsis: "_Py_EllipsisObject",
} as const;

/** Each is `Py<name>_Type`. */
export const TYPES = [
  "Bool",
  "ByteArray",
  "Bytes",
  "Dict",
  "Float",
  "FrozenSet",
  "Gen",
  "List",
  "Long",
  "Set",
  "Tuple",
  "Type",
  "Unicode",
] as const;

/** Each is `PyExc_<name>`. */
// deno-fmt-ignore
export const EXCEPTIONS = [
  "ArithmeticError", "AssertionError", "AttributeError", "BaseException", "BaseExceptionGroup",
  "BlockingIOError", "BrokenPipeError", "BufferError", "BytesWarning", "ChildProcessError",
  "ConnectionAbortedError", "ConnectionError", "ConnectionRefusedError", "ConnectionResetError",
  "DeprecationWarning", "EOFError", "EncodingWarning", "EnvironmentError", "Exception",
  "FileExistsError", "FileNotFoundError", "FloatingPointError", "FutureWarning", "GeneratorExit",
  "IOError", "ImportCycleError", "ImportError", "ImportWarning", "IndentationError", "IndexError",
  "InterruptedError",
  "IsADirectoryError", "KeyError", "KeyboardInterrupt", "LookupError", "MemoryError",
  "ModuleNotFoundError", "NameError", "NotADirectoryError", "NotImplementedError", "OSError",
  "OverflowError", "PendingDeprecationWarning", "PermissionError", "ProcessLookupError",
  "PythonFinalizationError", "RecursionError", "ReferenceError", "ResourceWarning", "RuntimeError",
  "RuntimeWarning", "StopAsyncIteration", "StopIteration", "SyntaxError", "SyntaxWarning",
  "SystemError", "SystemExit", "TabError", "TimeoutError", "TypeError", "UnboundLocalError",
  "UnicodeDecodeError", "UnicodeEncodeError", "UnicodeError", "UnicodeTranslateError",
  "UnicodeWarning", "UserWarning", "ValueError", "Warning", "WindowsError", "ZeroDivisionError",
] as const;
