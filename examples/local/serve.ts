import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

declare const Bun: { serve(options: object): { port: number } };

type Answer = (request: Request, connection?: unknown) => Response | Promise<Response>;

/** Node has no server for `Request` and `Response`, so this adapts its own. */
async function serveOnNode(answer: Answer, hostname: string, port: number): Promise<number> {
  const server = createServer(async (incoming, outgoing) => {
    const left = new AbortController();
    outgoing.on("close", () => left.abort());
    const { method, url } = incoming;
    const headers = incoming.headers as Record<string, string>;
    const body = method === "GET" || method === "HEAD" ? null : ReadableStream.from(incoming);
    const options = { method, headers, body, duplex: "half", signal: left.signal };
    const response = await answer(new Request(`http://${headers.host}${url}`, options), {
      incoming,
    });
    outgoing.writeHead(response.status, [...response.headers].flat());
    // It fails only when the client has left.
    await pipeline(Readable.from(response.body ?? []), outgoing).catch(() => {});
  });
  await once(server.listen(port, hostname), "listening");
  return (server.address() as AddressInfo).port;
}

/** Serves on loopback, by default at the port that is the program's argument. Gives the port. */
export async function serve(
  answer: Answer,
  wanted = Number(process.argv[2] ?? 8000),
): Promise<number> {
  const address = { hostname: "127.0.0.1", port: wanted };
  const port = "Bun" in globalThis
    ? Bun.serve({ ...address, fetch: answer }).port
    : "Deno" in globalThis
    ? Deno.serve({ ...address, onListen() {} }, answer).addr.port
    : await serveOnNode(answer, address.hostname, address.port);
  console.log(`http://127.0.0.1:${port}/`);
  return port;
}
