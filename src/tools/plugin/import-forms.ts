/** Bun does not show a plugin an import's attributes, so they are read from the importer's code. */

export interface ImportForms {
  /** With a `type`, such as `"text"`. */
  readonly asData: boolean;
  readonly asModule: boolean;
  /** As a module, by its default export. */
  readonly asDefault: boolean;
}

const ATTRIBUTES = String.raw`\s*(?:,\s*\{\s*)?["']?(?:with|assert)["']?\s*:?\s*\{\s*["']?type\b`;

const quote = (specifier: string) => `["'\`]${specifier.replace(/[^\w/]/g, "\\$&")}["'\`]`;

/** The `a` and `b` of `import { a, b as c } from specifier`. */
export function namesInBraces(code: string, specifier: string): string[] {
  const lists = code.matchAll(
    new RegExp(String.raw`\{([^{}]*)\}\s*from\s*${quote(specifier)}`, "g"),
  );
  return [...lists].flatMap(([, list]) => list!.split(","))
    .flatMap((entry) => entry.match(/\p{ID_Continue}+/u) ?? [])
    .filter((name) => name !== "default");
}

export function importForms(code: string, specifier: string): ImportForms {
  const quoted = quote(specifier);
  const before = String
    .raw`\b(?:import\s+([^;"'{*]*)[^;"']*?from|from|import\s*\(?|require\s*\()\s*`;
  const imports = [...code.matchAll(new RegExp(`${before}${quoted}(${ATTRIBUTES})?`, "g"))];
  const plain = imports.filter(([, , attributes]) => !attributes);
  // A computed specifier cannot be found, so any such import with a type decides for all.
  const computed = new RegExp(String.raw`\bimport\s*\((?!["'][^"']*["']\s*,)[^;]*?${ATTRIBUTES}`);
  return {
    asData: imports.length > 0 ? plain.length < imports.length : computed.test(code),
    asModule: plain.length > 0,
    asDefault: plain.some(([, binding]) => binding?.trim()),
  };
}
