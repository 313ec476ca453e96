import type { Table } from "../declaration.ts";

/** unicodeobject.h */
export const unicode = {
  PyUnicode_FromString: { args: ["string"], returns: "new", error: null },
  PyUnicode_DecodeASCII: { args: ["bytes", "ssize_t", "pointer?"], returns: "new", error: null },
  PyUnicode_DecodeLatin1: { args: ["bytes", "ssize_t", "pointer?"], returns: "new", error: null },
  PyUnicode_DecodeUTF16: {
    args: ["bytes", "ssize_t", "pointer?", "pointer?"],
    returns: "new",
    error: null,
  },
  PyUnicode_InternFromString: { args: ["string"], returns: "new", error: null },
  PyUnicode_InternInPlace: { args: ["in-out owned"], returns: "void" },
  PyUnicode_GetLength: { args: ["object"], returns: "ssize_t", error: -1 },
  PyUnicode_AsUCS4: {
    args: ["object", "pointer", "ssize_t", "int"],
    returns: "pointer",
    error: null,
  },
  PyUnicode_AsUTF8: { args: ["object"], returns: "string", error: null },
  PyUnicode_AsUTF8AndSize: { args: ["object", "out ssize_t"], returns: "pointer", error: null },
  PyUnicode_AsEncodedString: { args: ["object", "string", "string?"], returns: "new", error: null },
  PyUnicode_Translate: { args: ["object", "object", "string?"], returns: "new", error: null },
} as const satisfies Table;
