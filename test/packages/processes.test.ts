import { conduct } from "../support/conduct.ts";
import { assert, same, test } from "../support/harness.ts";

test("joblib runs beside a child of the host", () => {
  const script = `
    import { spawn } from "node:child_process";
    const own = new Promise((done) => spawn("sh", ["-c", "sleep 0.2; exit 7"]).on("exit", done));
    const { Parallel, delayed } = python.import("joblib");
    const results = Parallel(2)([-1, -2].map((n) => delayed(python.builtins.abs)(n)));
    console.log([...results, await own].join());`;
  same(conduct("pipe", script), { status: 0, text: "1,2,7\n" });
});

test("tqdm draws its bar on a terminal", () => {
  const script = `
    for (const _ of python.import("tqdm").trange(3, kw({ mininterval: 0, ncols: 60 })));
    console.log("done");`;
  const { text } = conduct("terminal", script);
  assert.match(text, /^\r +0%\|[^\n]*\r +67%\|█[^\n]*\r100%\|█+\| 3\/3 [^\n]*\ndone\n$/);
});

test("Dask's futures can be awaited", () => {
  const script = `
    const { Client, LocalCluster } = python.import("distributed");
    const options = { n_workers: 1, host: "127.0.0.1", dashboard_address: "127.0.0.1:0" };
    const cluster = LocalCluster(kw(options));
    const client = Client(cluster);
    console.log("answer", await client.submit(python.builtins.abs, -42));
    try { await client.submit(python.builtins.int, "x") } catch (e) { console.log("got", e.type) }
    client.close();
    cluster.close();`;
  const { status, text } = conduct("pipe", script);
  assert.ok(status === 0 && /answer 42[^]*got ValueError/.test(text), text);
});
