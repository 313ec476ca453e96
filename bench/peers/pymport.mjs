// Through its plain API, which is faster than its proxies.
import { pymport } from "pymport";
import { runRows } from "../rows.mjs";

const workload = pymport("workload");
const [add, callBack, Counter, data, echo, fail, last, lastId] = [
  "add",
  "call_back",
  "Counter",
  "data",
  "echo",
  "fail",
  "last",
  "last_id",
].map((name) => workload.get(name));
const [digest, nextToken, predict, size, third, tokens] = [
  "digest",
  "next_token",
  "predict",
  "size",
  "third",
  "tokens",
]
  .map((name) => workload.get(name));
const [document, numbers, scorer, settings] = ["document", "numbers", "Scorer", "settings"]
  .map((name) => workload.get(name).call());
const setItem = numbers.get("__setitem__");
const endless = tokens.call(1e9);
const tokenOf = async (source) => (await nextToken.callAsync(source)).toJS();
const math = pymport("math");
const counter = Counter.call();
const object = () => typeof Counter.call() === "object";

await runRows(workload.get("build").call().toJS(), {
  add: (i) => add.call(i, 2).toJS(),
  keyword: (i) => add.call(i, { b: 2 }).toJS(),
  method: (i) => counter.get("plus").call(i).toJS(),
  sqrt: (i) => math.get("sqrt").call(i).toJS(),
  attribute: () => counter.get("step").toJS(),
  echo: (text) => echo.call(text).toJS(),
  object,
  dropObject: object,
  raise() {
    try {
      fail.call();
    } catch (error) {
      return error.message;
    }
  },
  callBack: (fn) => callBack.call((n) => fn(n.toJS())).toJS(),
  last: (items) => last.call(items).toJS(),
  lastId: (items) => lastId.call(items).toJS(),
  floats: (count) => data.call("floats", count).toJS(),
  records: (count) => data.call("records", count).toJS(),
  threaded: async (i) => (await add.callAsync(i, 2)).toJS(),
  readItem: (i) => numbers.item(i).toJS(),
  writeItem: (i) => (setItem.call(i, i + 2), true),
  readKey: () => settings.item("step").toJS(),
  length: () => numbers.length,
  predict: (i) => predict.call(i).toJS(),
  // A last argument that is an object would be taken for keywords.
  third: (record) => third.call(record, undefined).toJS(),
  size: (bytes) => size.call(bytes).toJS(),
  digest: () => digest.call().toJS(),
  streamItem: () => tokenOf(endless),
  walk() {
    let total = 0;
    for (const user of document.item("users")) {
      total += user.item("score").toJS();
      for (let i = 0; i < user.item("tags").length; i++) {
        total += user.item("tags").item(i).toJS().length;
      }
    }
    return total;
  },
  score: (records) =>
    records.reduce((sum, record) => sum + scorer.get("score").call(record, undefined).toJS(), 0),
  async consume(count) {
    let text = "";
    for (let token, source = tokens.call(count); (token = await tokenOf(source));) text += token;
    return text;
  },
});
