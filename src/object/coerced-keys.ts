/** In `o[mask]`, JavaScript turns the key into a string before any trap sees it. */

import { parseIndex } from "./index-keys.ts";

/** The text that a Python container has just given. A name or an index may be meant. */
let lastText: string | undefined;

export function noteContainerText(text: string): void {
  if (/^[\p{ID_Continue}$]*$/u.test(text) || parseIndex(text)) return;
  if (lastText === undefined) queueMicrotask(() => lastText = undefined);
  lastText = text;
}

export function refuseCoerced(key: string): void {
  if (key !== lastText) return;
  throw new TypeError(
    "JavaScript's [] turned a Python container into a string. Use op.getItem, op.setItem or op.delItem.",
  );
}
