/** FastAPI under uvicorn on loopback, called with JSON on a kept connection. */

import process from "node:process";
import { runRows } from "../rows.mjs";
import { startSidecar } from "../uvicorn.mjs";

const address = await startSidecar(process.env.DLPYTHON_PYTHON);

async function call(name, ...args) {
  const response = await fetch(`${address}/call/${name}`, {
    method: "POST",
    body: JSON.stringify(args),
  });
  return await response.json();
}

await runRows(await call("build"), {
  add: (i) => call("add", i, 2),
  last: (items) => call("last", items),
  lastId: (items) => call("last_id", items),
  floats: (count) => call("data", "floats", count),
  records: (count) => call("data", "records", count),
});
