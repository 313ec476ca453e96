/** Writes the C API reference from the symbol tables: `deno run -A scripts/capi-page.ts`. */

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as constants from "../ffi/constants.ts";
import type { Declaration, Table } from "../ffi/declaration.ts";
import { macroTable } from "../src/capi/macros.ts";
import { EXCEPTIONS, SINGLETONS, TYPES } from "../src/capi/names.ts";

const SYMBOLS = new URL("../ffi/symbols/", import.meta.url);
export const PAGE = new URL("../docs/capi-reference.md", import.meta.url);

const INTRODUCTION = `# C API reference

\`scripts/capi-page.ts\` makes this page from the symbol tables. [The raw C API](capi.md) says what
each kind of argument takes. A \`?\` allows \`null\`. "fails with" is C's result when an exception is
set; "or null" is an answer with no exception.`;

function line(name: string, { args, returns, error, nullable, variadic }: Declaration): string {
  const parameters = [...args, ...variadic ? ["..."] : []].join(", ");
  const failure = error === undefined ? "" : `, fails with ${error}`;
  return `${name}(${parameters}): ${returns}${nullable ? " or null" : ""}${failure}`;
}

function section(title: string, lines: string[]): string {
  return `## ${title}\n\n\`\`\`text\n${lines.join("\n")}\n\`\`\``;
}

const functions = (title: string, table: Table) =>
  section(title, Object.keys(table).sort().map((name) => line(name, table[name]!)));

const names = (title: string, all: string[]) =>
  section(title, `${all.join(" ")} `.match(/.{1,100} /g)!.map((text) => text.trim()));

export async function referencePage(): Promise<string> {
  const headers = await Promise.all(
    readdirSync(SYMBOLS).sort().map(async (file) => {
      const url = new URL(file, SYMBOLS);
      const title = /\/\*\* (.*) \*\//.exec(readFileSync(url, "utf8"))![1]!;
      return functions(title, Object.values<Table>(await import(url.href))[0]!);
    }),
  );
  return [
    INTRODUCTION,
    ...headers,
    functions("Macros, and functions of later versions", macroTable),
    names("Objects", [
      ...Object.keys(SINGLETONS),
      ...TYPES.map((name) => `Py${name}_Type`),
      "PyStructSequence_UnnamedField",
    ]),
    names("Exception classes", EXCEPTIONS.map((name) => `PyExc_${name}`)),
    names("Constants", [...Object.keys(constants), "Py_MARSHAL_VERSION"]),
  ].join("\n\n") + "\n";
}

if (import.meta.main) writeFileSync(PAGE, await referencePage());
