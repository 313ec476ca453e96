/** The rows that every contender runs. Plain JavaScript, since the peers need Node. */

import { Buffer } from "node:buffer";
import process from "node:process";
import { Bench } from "tinybench";

/** @typedef {Record<string, (input?: unknown) => unknown>} Operations */

/**
 * @typedef {object} Row
 * @property {string} operation The contender's function.
 * @property {number} batch Operations per sample, which makes the timer's own cost negligible.
 * @property {() => (i: number) => unknown} input Prepares the argument of the i-th operation.
 * @property {(result: any, i: number, input: any) => boolean} isRight
 */

const index = () => (/** @type {number} */ i) => i;
const always = (/** @type {() => unknown} */ make) => () => {
  const value = make();
  return () => value;
};

/** @returns {Row} */
const small = (operation, isRight = (result, i) => result === i + 2, input = index) => ({
  operation,
  batch: 2000,
  input,
  isRight,
});

/** @returns {Row} */
const large = (operation, make, isRight) => ({ operation, batch: 1, input: always(make), isRight });

const isEcho = (result, _, text) => result.length === text.length && result.at(-1) === text.at(-1);
const record = (id) => ({
  id,
  name: `user ${id}`,
  score: id + 0.5,
  ok: id % 2 === 0,
  tags: ["red", `t${id % 100}`],
});
const many = (length, make) => () => Array.from({ length }, (_, i) => make(i));

/** @returns {Record<string, Row>} */
function bulkRows(scale) {
  const [floats, records] = [100_000 * scale, 10_000 * scale];
  const [f, r] = [floats, records].map((count) => count.toLocaleString("en"));
  const text = (unit, count) => () => Buffer.alloc(count * scale, unit).toString();
  return {
    [`${f} floats in`]: large("last", many(floats, (i) => i + 0.5), (x) => x === floats - 0.5),
    [`${f} floats out`]: large("floats", () => floats, (a) => a[floats - 1] === floats - 0.5),
    [`${r} records in`]: large("lastId", many(records, record), (id) => id === records - 1),
    [`${r} records out`]: large("records", () => records, (a) => a[records - 1].tags[1] === "t99"),
    [`echo ${scale} MB of ASCII`]: large("echo", text("abcde", 1e6), isEcho),
    [`echo ${scale} MB of non-ASCII`]: large("echo", text("aé日😀", 1e6), isEcho),
  };
}

export const MAIN_ROWS = {
  "add(i, 2)": small("add"),
  "the same with one keyword": small("keyword"),
  "the same as a py template": small("template"),
  "o.m(i)": small("method"),
  "math.sqrt(i)": small("sqrt", (root, i) => root === Math.sqrt(i)),
  "read an int attribute": small("attribute", (step) => step === 2),
  "echo 11 characters": small("echo", (text) => text === "hello world", () => () => "hello world"),
  "return an object": small("object", (isObject) => isObject === true),
  "the same, left to the collector": small("dropObject", (isObject) => isObject === true),
  "raise and catch": { ...small("raise", (message) => message.includes("no")), batch: 200 },
  "1,000 calls of a JS function": large("callBack", () => (n) => n + 1, (sum) => sum === 500_500),
  "read list[i]": small("readItem"),
  "write list[i]": small("writeItem", (result) => result === true),
  "read dict.key": small("readKey", (step) => step === 2),
  "read a key of a dict subclass": small("readSubclassKey", (step) => step === 2),
  "list.length": small("length", (length) => length === 2000),
  "call, and copy a small dict": small("predict", ({ box }, i) => box[0] === i && box[3] === 240),
  "pass a small object": small(
    "third",
    (n) => n === 2,
    always(() => ({ a: 1, b: "x", c: [1, 2] })),
  ),
  "echo 200 characters": small("echo", isEcho, always(() => Buffer.alloc(200, "ab ").toString())),
  "pass 64 bytes": small("size", (size) => size === 64, always(() => Buffer.alloc(64))),
  "return 64 bytes": small("digest", (bytes) => bytes.length === 64),
  "toJS(array[3]) of numpy": small("element", (value) => value === 3.5),
  "toJS of a million-float ndarray": large("ndarray", () => 0, (a) => a[999_999] === 999_999.5),
  "a JS loop that copies a million floats": large(
    "copyFloats",
    () => Float64Array.from({ length: 1e6 }, (_, i) => i + 0.5),
    (a) => a[999_999] === 999_999.5,
  ),
  ...bulkRows(1),
  ...Object.fromEntries(Object.entries(bulkRows(10)).filter(([name]) => name.includes("floats"))),
  "an awaited call on a thread": { ...small("threaded"), batch: 100 },
  "await a coroutine": { ...small("coroutine"), batch: 100 },
  "an item of an async generator": { ...small("asyncItem", (n) => n === 2), batch: 100 },
  "an item of a stream": { ...small("streamItem", (text) => text.startsWith("token")), batch: 100 },
  "program: walk 1,000 JSON records": large("walk", () => 0, (total) => total === 505_900),
  "program: score 10,000 records": large(
    "score",
    many(10_000, record),
    (sum) => sum === 50_020_000,
  ),
  "program: stream 10,000 tokens": large("consume", () => 10_000, (text) => text.length === 79_000),
  "the same with a buffer of 256": large(
    "consumeBuffered",
    () => 10_000,
    (text) => text.length === 79_000,
  ),
};

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** The host's other load comes and goes within a second, so a row's time is split into windows. */
const [WINDOW_MS, WINDOWS] = [100, 4];

/** The time of one operation in ns, as the mean of the best window, which includes collections. */
async function measure(operation, { batch, input, isRight }) {
  const inputOf = input();
  const check = (result, i) => {
    if (!isRight(result, i, inputOf(i))) throw new Error("wrong result");
  };
  const first = operation(inputOf(0));
  const isAsync = first instanceof Promise;
  check(await first, 0);
  const count = isAsync ? Math.min(batch, 100) : batch;
  const loop = () => {
    for (let i = 0; i < count; i++) check(operation(inputOf(i)), i);
  };
  const sample = async () => {
    if (!isAsync) loop();
    else for (let i = 0; i < count; i++) check(await operation(inputOf(i)), i);
    // Finalizers get their turn inside the timing.
    await turn();
  };
  const meanOver = async (time) => {
    const bench = new Bench({ time, iterations: 1, warmup: false, throws: true });
    const [{ result }] = await bench.add("row", sample).run();
    return result.latency.mean;
  };
  const warm = await meanOver(WINDOW_MS * WINDOWS);
  const means = [];
  while (means.length < (warm > WINDOW_MS ? 2 : WINDOWS)) means.push(await meanOver(WINDOW_MS));
  return Math.min(...means) * 1e6 / count;
}

/**
 * Prints lines of JSON for each row that the contender has. The arguments of the process are a
 * pattern that selects rows, a factor for the bulk rows, and how many rows to pass over.
 * @param {string} build `sys.version`, by which the driver knows that all use one Python.
 * @param {Operations} operations
 */
export async function runRows(build, operations) {
  const [pattern = "", scale = "1", done = "0"] = process.argv.slice(2);
  const rows = Object.entries(scale === "1" ? MAIN_ROWS : bulkRows(Number(scale)))
    .filter(([name, row]) => operations[row.operation] && new RegExp(pattern).test(name));
  console.log(JSON.stringify({ build }));
  for (const [name, row] of rows.slice(Number(done))) {
    console.log(JSON.stringify({ starting: name }));
    const outcome = await measure(operations[row.operation], row)
      .then(
        (time) => ({ time }),
        (error) => ({ failure: `failed: ${String(error.message ?? error).slice(0, 20)}` }),
      );
    const peakMB = process.resourceUsage().maxRSS / 1024;
    console.log(JSON.stringify({ name, ...outcome, peakMB }));
  }
  process.exit();
}
