// It runs Python in a second process, so every operation is awaited.
import { python } from "pythonia";
import { runRows } from "../rows.mjs";

const workload = await python("workload");
const math = await python("math");
const counter = await workload.Counter();
const [numbers, settings] = [await workload.numbers(), await workload.settings()];
const object = async () => Boolean(await workload.Counter());
const copied = async (kind, count) => (await workload.data(kind, count)).valueOf();
const add = async (i) => await workload.add(i, 2);

await runRows(await workload.build(), {
  add,
  keyword: async (i) => await workload.add$(i, { b: 2 }),
  method: async (i) => await counter.plus(i),
  sqrt: async (i) => await math.sqrt(i),
  attribute: async () => await counter.step,
  echo: async (text) => await workload.echo(text),
  object,
  dropObject: object,
  async raise() {
    try {
      await workload.fail();
    } catch (error) {
      return String(error.stack);
    }
  },
  callBack: async (fn) => await workload.call_back(fn),
  last: async (items) => await workload.last(items),
  lastId: async (items) => await workload.last_id(items),
  floats: (count) => copied("floats", count),
  records: (count) => copied("records", count),
  threaded: add,
  readItem: async (i) => await numbers[i],
  readKey: async () => await settings.step,
  length: async () => await numbers.length,
  predict: async (i) => (await workload.predict(i)).valueOf(),
  third: async (record) => await workload.third(record),
});
