/** In `o[mask]`, JavaScript turns the key into a string before any trap sees it. */

/** The text that a Python container has just given. A name is left out, as it may be meant. */
let lastText: string | undefined;

export function noteContainerText(text: string): void {
  if (/^[\p{ID_Continue}$]*$/u.test(text)) return;
  if (lastText === undefined) queueMicrotask(() => lastText = undefined);
  lastText = text;
}

export function refuseCoerced(key: string): void {
  if (key !== lastText) return;
  throw new TypeError(
    "JavaScript's [] turned a Python container into a string. Use op.getItem, op.setItem or op.delItem.",
  );
}
