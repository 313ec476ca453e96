/** What only JavaScript knows of a call that has failed, and its hint depends on. */

import { keywordsIn } from "../convert/keywords.ts";
import type { Copies } from "../errors/python-error.ts";
import { isPyObject } from "../reference/wrapper.ts";
import { isArrayLike } from "./array-methods.ts";

const mayMislead = (value: unknown) =>
  typeof value === "number" || (typeof value === "object" && value !== null && !isPyObject(value));

/** Whether the arguments end as those that `map`, `filter` and `reduce` give a callback. */
function areFromArrayMethod(args: readonly unknown[]): boolean {
  const [item, index, array] = args.slice(-3);
  if (args.length < 3 || args.length > 4 || typeof index !== "number") return false;
  return isArrayLike(array) || (Array.isArray(array) && Object.is(array[index], item));
}

/** It runs none of the user's getters, and holds none of the arguments. */
export function copiesAmong(args: readonly unknown[]): Copies {
  const copies: (number | string | true)[] = [];
  args.forEach((argument, index) => {
    const sources = keywordsIn(argument);
    if (!sources && mayMislead(argument)) copies.push(index);
    for (const source of sources ?? []) {
      for (const name of isPyObject(source) ? [] : Object.keys(source)) {
        if (mayMislead(Object.getOwnPropertyDescriptor(source, name)?.value)) copies.push(name);
      }
    }
  });
  if (args.length > 2 && areFromArrayMethod(args)) copies.push(true);
  return copies;
}
