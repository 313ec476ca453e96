/** The sizes of C's types and the way that arguments travel, on this system and processor. */

/** How a `va_list` is laid out: a bare pointer to the arguments, or one of two structs. */
export type VaListForm = "pointer" | "x86-64" | "aarch64";

export interface Abi {
  readonly longBits: 32 | 64;
  /** `wchar_t` holds UTF-16 on Windows and UTF-32 elsewhere. */
  readonly wideCharBytes: 2 | 4;
  /** Apple's arm64 puts variadic arguments on the stack even while registers are free. */
  readonly variadicOnStack: boolean;
  readonly vaList: VaListForm;
}

const isWindows = process.platform === "win32";
const isArm = process.arch === "arm64";
const isAppleArm = isArm && process.platform === "darwin";

export const abi: Abi = {
  longBits: isWindows ? 32 : 64,
  wideCharBytes: isWindows ? 2 : 4,
  variadicOnStack: isAppleArm,
  vaList: isWindows || isAppleArm ? "pointer" : isArm ? "aarch64" : "x86-64",
};
