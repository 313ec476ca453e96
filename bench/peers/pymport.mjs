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
});
