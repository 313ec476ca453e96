import { isPyObject, op, py, toJS } from "../../mod.ts";
import { same } from "./harness.ts";

/** Puts a value deep inside many plain records. */
export const bury = (value, at = 321) =>
  py`
    rows = [{"id": i, "name": f"n{i}", "tags": ["a", [i + 0.5]]} for i in range(500)]
    rows[${at}]["tags"][1].append(${value})
    {"rows": rows}
  `;

/** A flat account of a value: its order of keys, hidden fields, and which parts are one object. */
export function account(root) {
  const [seen, lines, queue] = [new Map(), [], [root]];
  for (const value of queue) {
    if (isPyObject(value)) lines.push(op.repr(value));
    else if (Object(value) !== value) lines.push([value]);
    else if (seen.has(value)) lines.push(seen.get(value));
    else {
      seen.set(value, seen.size);
      const keys = Reflect.ownKeys(value);
      lines.push([Object.getPrototypeOf(value).constructor.name, ...keys]);
      queue.push(
        ...value instanceof Map || value instanceof Set ? value : keys.map((key) => value[key]),
      );
    }
  }
  return lines;
}

/** A finite depth keeps `toJS` off the bulk path. */
export function sameByEitherPath(object) {
  same(account(toJS(object)), account(toJS(object, { depth: 1e9 })));
}
