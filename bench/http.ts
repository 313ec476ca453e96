/** `dlpython/http` beside the same JavaScript server as a proxy for uvicorn. */

import { serve } from "../examples/local/serve.ts";
import { python } from "../mod.ts";
import { webApp } from "../src/http/mod.ts";
import { megabytes, runClients } from "./serving.ts";
import { startSidecar } from "./uvicorn.mjs";

const api = await webApp(python.import(new URL("./sidecar.py", import.meta.url)).app);

async function proxy(...flags: string[]): Promise<number> {
  const sidecar = await startSidecar(python.info.executable, ...flags);
  return await serve(async (request) => {
    const { method, headers, body } = request;
    const answer = await fetch(sidecar + new URL(request.url).pathname, { method, headers, body });
    return new Response(await answer.arrayBuffer(), answer);
  }, 0);
}

const ports = {
  "dlpython/http": await serve(api.fetch, 0),
  "a proxy for plain uvicorn": await proxy("--http=h11", "--loop=asyncio"),
  "a proxy for uvicorn with httptools and uvloop": await proxy("--http=httptools", "--loop=uvloop"),
};

const best: Record<string, number> = {};
for (let round = 0; round < 3; round++) {
  for (const [name, port] of Object.entries(ports)) {
    best[name] = Math.max(best[name] ?? 0, Number(await runClients("hammer.py", port, 3)));
  }
}
for (const [name, rate] of Object.entries(best)) console.log(`${name}: ${rate} requests a second`);

const GIGABYTE = 2 ** 30;
const before = Number(megabytes());
let peak = before;
const note = () => peak = Math.max(peak, Number(megabytes()));

function* chunks(): Generator<Uint8Array> {
  for (let sent = 0; sent < GIGABYTE; sent += 2 ** 18) {
    yield (note(), new Uint8Array(2 ** 18).fill(1));
  }
}

const upload = { method: "POST", body: ReadableStream.from(chunks()), duplex: "half" };
const counted = await (await api.fetch(new Request("http://localhost/count", upload))).json();
let received = 0;
for await (const chunk of (await api.fetch(new Request("http://localhost/zeros/1024"))).body!) {
  received += (note(), chunk.length);
}
if (counted !== GIGABYTE || received !== GIGABYTE) throw new Error("A body has lost bytes.");
console.log(`1 GB each way: memory grew by ${peak - before} MB`);
process.exit();
