/** The environment that Python reads as it starts. */

import { features } from "../../ffi/compat.ts";
import { runtime } from "../../ffi/runtime/mod.ts";
import { system } from "../../ffi/system/mod.ts";

/** Bun keeps changes to `process.env`, and what it read from `.env`, away from C. */
export function exportEnvironment(): void {
  // A Worker may have been given a smaller environment, which is not the process's.
  for (const name of runtime.isWorker() ? [] : system.variableNames()) {
    if (!(name in process.env)) system.setVariable(name, undefined);
  }
  for (const [name, value] of Object.entries(process.env)) {
    // Bytes that are not UTF-8 reach JavaScript as U+FFFD, so C's own copy is the true one.
    if (value === undefined || /[\0\uFFFD]/.test(name + value)) continue;
    system.setVariable(name, value.toWellFormed());
  }
  system.readTimeZone();
}

/** In the locale "C", `python` moves C code and its children to UTF-8 too (PEP 538). */
export function coerceLocale(): void {
  const { LC_ALL, PYTHONCOERCECLOCALE } = process.env;
  if (LC_ALL || PYTHONCOERCECLOCALE === "0" || !system.isCLocale()) return;
  const name = ["C.UTF-8", "C.utf8", "UTF-8"].find((locale) => system.tryLocale(locale));
  if (name) system.setVariable("LC_CTYPE", name);
}

/** `python` turns UTF-8 mode on by request, in the C locale and from 3.15. An embedded one may not. */
export function wantsUtf8Mode(): boolean {
  const { PYTHONUTF8 } = process.env;
  return PYTHONUTF8 ? PYTHONUTF8 === "1" : system.isCLocale() || features.utf8ByDefault();
}
