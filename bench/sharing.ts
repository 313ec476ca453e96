/** What sharing costs as the size grows, and Arrow beside JSON. */

import { Bench } from "tinybench";
import { py, python, share, view } from "../mod.ts";
import { toArrow } from "../src/data/arrow.ts";
import { median } from "./measure.ts";

const np = python.import("numpy");
const megabytes = () => process.memoryUsage().rss / 2 ** 20;

for (const [label, size] of [["1 KB", 2 ** 10], ["1 GB", 2 ** 30]] as const) {
  const [ours, theirs] = [new Uint8Array(size).fill(1), np.ones(size, "uint8")];
  const rows = {
    share() {
      using memory = share(ours);
      if (memory[size - 1] !== 1) throw new Error("share is wrong");
    },
    view() {
      using memory = view(theirs);
      if (memory.data[size - 1] !== 1) throw new Error("view is wrong");
    },
  };
  for (const [name, row] of Object.entries(rows)) {
    const time = await median(new Bench({ time: 300 }), row);
    const before = megabytes();
    using held = name === "share" ? share(ours) : view(theirs);
    const growth = megabytes() - before;
    held[Symbol.dispose]();
    console.log(`${name} ${label}: ${(time * 1000).toFixed(1)} µs, ${growth.toFixed(1)} MB more`);
  }
  theirs[Symbol.dispose]();
}

const ROWS = 1_000_000;
const frame = py`
  import numpy as np, pandas as pd
  n, random = ${ROWS}, np.random.default_rng(0)
  pd.DataFrame({
      **{f"f{i}": random.random(n) for i in range(4)},
      **{f"i{i}": random.integers(0, 1000, n) for i in range(2)},
      "id": np.arange(n, dtype="int32"),
      "name": [f"user {i}" for i in range(n)],
      "kind": pd.Categorical(random.choice(["a", "b", "c"], n)),
      "at": pd.date_range("2020", periods=n, freq="s", tz="UTC"),
  })
`;
const times = (iterations: number) => new Bench({ time: 0, iterations, warmup: false });
const expectLast = (id: number) => {
  if (id !== ROWS - 1) throw new Error("the table is wrong");
};
const arrow = await median(times(5), () => expectLast(toArrow(frame).get(ROWS - 1)!.id));
const json = await median(
  times(1),
  () => expectLast(JSON.parse(py`${frame}.to_json(orient="records", date_format="iso")`).at(-1).id),
);
console.log(
  `A million rows by ten columns: toArrow ${arrow.toFixed(0)} ms, JSON ${json.toFixed(0)} ms, ` +
    `${(json / arrow).toFixed(0)} times`,
);
