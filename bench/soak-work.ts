/** One round of the soak: every way across the bridge, with its results checked. */

import { deepStrictEqual, throws } from "node:assert";
import { kw, live, py, python, share, threaded, toJS, view } from "../mod.ts";

const work = python.module(
  "soak_work",
  `
  import asyncio
  def apply(function, *args, **keywords): return function(*args, **keywords)
  def fail(payload): raise ValueError(len(payload))
  async def later(promise):
      await asyncio.sleep(0)
      return [await promise]
`,
);

export async function round(n: number): Promise<void> {
  const records = Array.from({ length: 50 }, (_, id) => ({ id, name: `é${n}`, tags: [id + 0.5] }));
  deepStrictEqual(toJS(py`list(${records})`), records);
  deepStrictEqual(work.apply((a: number, { b }: { b: number }) => a + b, n, kw({ b: 1 })), n + 1);
  deepStrictEqual(py`${live({ n })}.n`, n);
  throws(() => work.fail(records), /ValueError: 50/);
  deepStrictEqual(view(share(Float64Array.of(n))).data[0], n);
  const answers = await Promise.all([
    threaded(work.apply)((text: string) => text.length, "x".repeat(n % 1000)),
    threaded(work.fail)(records).catch((error) => error.type),
    work.later(Promise.resolve(n)).then(toJS),
  ]);
  deepStrictEqual(answers, [n % 1000, "ValueError", [n]]);
}
