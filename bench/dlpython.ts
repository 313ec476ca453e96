/** dlpython's rows, through its ordinary public API. */

import { kw, py, python, threaded, toJS } from "../mod.ts";
import { runRows } from "./rows.mjs";

const { add, build, call_back, Counter, data, echo, fail, last, last_id } = python.import(
  new URL("./workload.py", import.meta.url),
);
const math = python.import("math");
const counter = Counter();
const addOnThread = threaded(add);

function copied(kind: string, count: unknown): unknown {
  using items = data(kind, count);
  return toJS(items);
}

await runRows(build(), {
  add: (i) => add(i, 2),
  keyword: (i) => add(i, kw({ b: 2 })),
  template: (i) => py`${i} + 2`,
  method: (i) => counter.plus(i),
  sqrt: (i) => math.sqrt(i),
  attribute: () => counter.step,
  echo: (text) => echo(text),
  object() {
    using made = Counter();
    return typeof made === "object";
  },
  dropObject: () => typeof Counter() === "object",
  raise() {
    try {
      fail();
    } catch (error) {
      return (error as Error).message;
    }
  },
  callBack: (fn) => call_back(fn),
  last: (items) => last(items),
  lastId: (items) => last_id(items),
  floats: (count) => copied("floats", count),
  records: (count) => copied("records", count),
  threaded: (i) => addOnThread(i, 2),
});
