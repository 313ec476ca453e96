// Gives each request its own store, output, log lines and Django transaction, on loopback.
// GET /?user=ada&item=tea places an order, and undoes it if &refuse is added. GET /?user=ada lists.
// The argument is the port; 0 picks a free one.
import { AsyncLocalStorage } from "node:async_hooks";
import { python, threaded, toPlain } from "../mod.ts";
import { serve } from "./local/serve.ts";

const orders = python.import(new URL("./local/orders.py", import.meta.url));
const { atomic } = python.import("django.db.transaction");

const requests = new AsyncLocalStorage<{ user: string; logs: string[] }>();
python.onLog(({ message }) => requests.getStore()?.logs.push(message), { level: "info" });

// Django has one connection for each thread, so these are the pool of connections.
const threads = Array.from({ length: 2 }, python.thread);
let served = 0;

async function order(user: string, item: string, isRefused: boolean): Promise<Response> {
  const thread = threads[served++ % threads.length]!;
  let printed = "";
  const place = async () => {
    await threaded(orders.place)(user, item);
    if (isRefused) throw new RangeError("refused");
  };
  const status = await python
    .redirect({ stdout: (text) => printed += text }, () => python.with(atomic(), place, { thread }))
    .then(() => 201, (error) => error instanceof RangeError ? 402 : Promise.reject(error));
  return Response.json({ ...requests.getStore(), printed }, { status });
}

async function answer(request: Request): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const [user, item] = [query.get("user") ?? "", query.get("item")];
  if (item === null) return Response.json(toPlain(await threaded(orders.items_of)(user)));
  return await requests.run({ user, logs: [] }, () => order(user, item, query.has("refuse")));
}

export const port = await serve(answer);
