/** Python source text: `eval`, `exec` and the `py` template. */

import { keywordsIn } from "../convert/keywords.ts";
import { ConversionError } from "../errors/conversion-error.ts";
import { Helper } from "../helpers/helper.ts";
import { call, callHelper } from "../object/call.ts";
import { trackingIn } from "../reference/lifetime.ts";
import { refOf } from "../reference/ref.ts";
import type { Dynamic, PyObject } from "../reference/wrapper.ts";
import classesSource from "./annotated_classes.py" with { type: "text" };
import { dedent } from "./dedent.ts";
import source from "./run.py" with { type: "text" };

const helper = new Helper("run", source, new Helper("annotated_classes", classesSource));

function prepare(text: unknown): string {
  if (typeof text !== "string") throw new TypeError("Python source must be a string.");
  return dedent(text);
}

export function run(text: string, mode: "eval" | "exec", variables?: object): Dynamic {
  return callHelper(helper, "run", prepare(text), mode, variables);
}

export function compileModule(name: string, text: string): PyObject {
  return callHelper(helper, "compile_source", prepare(text), name, "exec");
}

const RAW_IS_ESCAPED = String.raw`é` !== "é";

/** Bun's transpiler writes the non-ASCII characters of a raw template as escapes. */
function asTyped(raw: string): string {
  if (!RAW_IS_ESCAPED) return raw;
  return raw.replace(/\\\\|\\u([\dA-F]{4})|\\u\{([\da-f]{5,6})\}/g, (match, unit, point) => {
    const code = parseInt(unit ?? point, 16);
    return code >= 0x80 && code <= 0x10ffff ? String.fromCodePoint(code) : match;
  });
}

/** The function of each call site. It is ours and not the user's, so `stats` leaves it out. */
const sites = new WeakMap<TemplateStringsArray, PyObject>();

function compileSite(strings: TemplateStringsArray): PyObject {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError("py is a template tag: write py`1 + ${x}`. For a string, use python.eval.");
  }
  const names = strings.raw.slice(1).map((_, index) => `_js${index + 1}_`);
  const text = strings.raw.map((part, index) => asTyped(part) + (names[index] ?? "")).join("");
  const compiled = trackingIn(undefined, () => callHelper(helper, "template", dedent(text), names));
  refOf(compiled)!.leaveUncounted();
  sites.set(strings, compiled);
  return compiled;
}

/**
 * Runs Python source with each `${value}` bound as an object. The result is the value of the last
 * statement if that is an expression, else `null`.
 */
export function py(strings: TemplateStringsArray, ...values: unknown[]): Dynamic {
  if (keywordsIn(values[values.length - 1])) {
    throw new ConversionError("kw() cannot be a template's value. Write f(**${object}).");
  }
  return call(refOf(sites.get(strings) ?? compileSite(strings))!, values);
}
