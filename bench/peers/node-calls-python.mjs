import { fileURLToPath } from "node:url";
import { interpreter as python } from "node-calls-python";
import { runRows } from "../rows.mjs";

const workload = python.importSync(fileURLToPath(new URL("../workload.py", import.meta.url)));
const counter = python.createSync(workload, "Counter");
const math = python.createSync(workload, "load", "math");
const [numbers, scorer, settings] = ["numbers", "Scorer", "settings"]
  .map((name) => python.createSync(workload, name));
const endless = python.createSync(workload, "tokens", 1e9);
const tokenOf = (source) => python.call(source, "__next__");
const object = () => typeof python.createSync(workload, "Counter") === "object";

await runRows(python.callSync(workload, "build"), {
  add: (i) => python.callSync(workload, "add", i, 2),
  keyword: (i) => python.callSync(workload, "add", i, { b: 2, __kwargs: true }),
  method: (i) => python.callSync(counter, "plus", i),
  sqrt: (i) => python.callSync(math, "sqrt", i),
  // It has no attribute reads of its own.
  attribute: () => python.callSync(counter, "__getattribute__", "step"),
  echo: (text) => python.callSync(workload, "echo", text),
  object,
  dropObject: object,
  raise() {
    try {
      python.callSync(workload, "fail");
    } catch (error) {
      return String(error.message ?? error);
    }
  },
  callBack: (fn) => python.callSync(workload, "call_back", fn),
  last: (items) => python.callSync(workload, "last", items),
  lastId: (items) => python.callSync(workload, "last_id", items),
  floats: (count) => python.callSync(workload, "data", "floats", count),
  records: (count) => python.callSync(workload, "data", "records", count),
  threaded: (i) => python.call(workload, "add", i, 2),
  readItem: (i) => python.callSync(numbers, "__getitem__", i),
  writeItem: (i) => (python.callSync(numbers, "__setitem__", i, i + 2), true),
  readKey: () => python.callSync(settings, "__getitem__", "step"),
  length: () => python.callSync(numbers, "__len__"),
  predict: (i) => python.callSync(workload, "predict", i),
  third: (record) => python.callSync(workload, "third", record),
  size: (bytes) => python.callSync(workload, "size", bytes),
  digest: () => new Uint8Array(python.callSync(workload, "digest")),
  streamItem: () => tokenOf(endless),
  score: (records) =>
    records.reduce((sum, record) => sum + python.callSync(scorer, "score", record), 0),
  async consume(count) {
    let text = "";
    const source = python.createSync(workload, "tokens", count);
    for (let i = 0; i < count; i++) text += await tokenOf(source);
    return text;
  },
});
