/** Where dlpython's own files are: in its source, or in the JavaScript of the packed package. */

const IS_PACKED = /\/dist\/dlpython[-\w]*\.js$/.test(import.meta.url);
const IS_SOURCE = import.meta.url.endsWith("/location.ts");

const beside = (path: string) => new URL(path, import.meta.url);

export const mainModule = (): URL => beside(IS_PACKED ? "./dlpython.js" : "../mod.ts");

/** There are none in a program's own bundle, whose frames must not be taken for ours. */
export const ownFolders = (): URL[] =>
  (IS_PACKED ? ["./"] : IS_SOURCE ? ["./", "../ffi/"] : []).map(beside);
