/** Bun does not show a plugin an import's attributes, so they are read from the importer's code. */

export interface ImportForms {
  /** With a `type`, such as `"text"`. */
  readonly asData: boolean;
  readonly asModule: boolean;
  /** As a module, by its default export. */
  readonly asDefault: boolean;
}

const ATTRIBUTES = String.raw`\s*(?:,\s*\{\s*)?["']?(?:with|assert)["']?\s*:?\s*\{\s*["']?type\b`;

export function importForms(code: string, specifier: string): ImportForms {
  const quoted = `["'\`]${specifier.replace(/[^\w/]/g, "\\$&")}["'\`]`;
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
