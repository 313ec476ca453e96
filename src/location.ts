/** Where dlpython's own files are: in its source, or in the JavaScript of the packed package. */

/** A CommonJS bundle has none. */
const OWN_URL: string = import.meta.url ?? "";

const IS_PACKED = /\/dist\/dlpython[-\w]*\.js(\?.*)?$/.test(OWN_URL);
const IS_SOURCE = /\/location\.ts(\?.*)?$/.test(OWN_URL);

/** Whether this code is part of a program's own bundle or binary. */
export const IS_BUNDLED: boolean = !IS_PACKED && !IS_SOURCE;

const beside = (path: string) => new URL(path, OWN_URL);

export const mainModule = (): URL => beside(IS_PACKED ? "./dlpython.js" : "../mod.ts");

/** There are none in a program's own bundle, whose frames must not be taken for ours. */
export const ownFolders = (): URL[] =>
  (IS_PACKED ? ["./"] : IS_SOURCE ? ["./", "../ffi/"] : []).map(beside);
