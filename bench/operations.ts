/** dlpython's operations for each row, through its ordinary public API. */

import { kw, py, type PyObject, python, stream, threaded, toJS } from "../mod.ts";

const workload = python.import(new URL("./workload.py", import.meta.url));
const { add, add_later, call_back, Counter, data, digest, echo, fail } = workload;
const { last, last_id, predict, size, third, tokens } = workload;
const [numbers, settings, scorer] = [workload.numbers(), workload.settings(), workload.Scorer()];
const document = workload.document();
// Importing numpy or asyncio would slow the rows that need neither.
let array: PyObject | undefined;
let steps: AsyncIterator<number> | undefined;
let endless: AsyncIterator<string> | undefined;
const floats = () => array ??= py`__import__("numpy").arange(1_000_000) + 0.5`;
const math = python.import("math");
const ordered = python.import("collections").OrderedDict(settings);
const counter = Counter();
const addOnThread = threaded(add);

function copied(kind: string, count: unknown): unknown {
  using items = data(kind, count);
  return toJS(items);
}

export const build: string = workload.build();

export const operations: Record<string, (input?: unknown) => unknown> = {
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
  readItem: (i) => numbers[i as number],
  writeItem: (i) => (numbers[i as number] = i as number + 2, true),
  readKey: () => settings.step,
  readSubclassKey: () => ordered.step,
  length: () => numbers.length,
  predict: (i) => toJS(predict(i)),
  third: (record) => third(record),
  size: (bytes) => size(bytes),
  digest: () => toJS(digest()),
  element: () => toJS(floats()[3]),
  ndarray: () => toJS(floats()),
  copyFloats(input) {
    const doubles = input as Float64Array;
    const copy = new Array(doubles.length);
    for (let i = 0; i < doubles.length; i++) copy[i] = doubles[i];
    return copy;
  },
  coroutine: async (i) => await add_later(i, 2),
  asyncItem: async () =>
    (await (steps ??= workload.count_later()[Symbol.asyncIterator]())!.next()).value,
  streamItem: async () => (await (endless ??= stream(tokens(1e9))).next()).value,
  async consumeBuffered(count) {
    let text = "";
    for await (const token of stream(tokens(count), { buffer: 256 })) text += token;
    return text;
  },
  walk() {
    let total = 0;
    for (const user of document.users) {
      total += user.score;
      for (let i = 0; i < user.tags.length; i++) total += user.tags[i].length;
    }
    return total;
  },
  score: (records) => (records as object[]).reduce((sum, record) => sum + scorer.score(record), 0),
  async consume(count) {
    let text = "";
    for await (const token of stream(tokens(count))) text += token;
    return text;
  },
};
