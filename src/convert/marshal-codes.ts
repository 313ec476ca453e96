/** The type codes of marshal's format, version 4, which every supported Python has. */
export const Code = {
  END: 0x30,
  NONE: 0x4e,
  TRUE: 0x54,
  FALSE: 0x46,
  INT: 0x69,
  LONG: 0x6c,
  FLOAT: 0x67,
  SHORT_ASCII: 0x7a,
  SHORT_ASCII_INTERNED: 0x5a,
  ASCII: 0x61,
  ASCII_INTERNED: 0x41,
  UNICODE: 0x75,
  UNICODE_INTERNED: 0x74,
  SMALL_TUPLE: 0x29,
  TUPLE: 0x28,
  LIST: 0x5b,
  DICT: 0x7b,
  REFERENCE: 0x72,
} as const;

/** The bit of a code which says that later references may mean this value. */
export const REFERENCED = 0x80;
