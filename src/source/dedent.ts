/** Removes the indentation that all lines share, so that source can be indented with its caller. */
export function dedent(source: string): string {
  const lines = source.replace(/^\uFEFF/, "").split(/\r\n?|\n/);
  let shared: string | undefined;
  for (const line of lines) {
    const indent = /^[ \t]*(?=[^ \t])/.exec(line)?.[0];
    if (indent === undefined) continue;
    shared ??= indent;
    while (!indent.startsWith(shared)) shared = shared.slice(0, -1);
  }
  const margin = shared ?? "";
  // The blanks before a closing backtick would read as an unexpected indent.
  return lines.map((line) => line.startsWith(margin) ? line.slice(margin.length) : "").join("\n")
    .replace(/(^|\n)[ \t]+$/, "$1");
}
