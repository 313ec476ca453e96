/** Bun's and Deno's watchers follow whatever has been imported. */
export function importAsText(file: string): void {
  // Made here, since a bundler would try to follow an import that it could see.
  const load = new Function("url", 'return import(url, { with: { type: "text" } })');
  // Without it, the program only goes on as it is.
  load(process.getBuiltinModule("node:url").pathToFileURL(file).href).catch(() => {});
}
