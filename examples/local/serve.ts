declare const Bun: { serve(options: object): { port: number } };

/** Serves on loopback, at the port that is the program's argument. Gives the port. */
export function serve(answer: (request: Request) => Response | Promise<Response>): number {
  const address = { hostname: "127.0.0.1", port: Number(process.argv[2] ?? 8000) };
  const { port } = "Bun" in globalThis
    ? Bun.serve({ ...address, fetch: answer })
    : Deno.serve({ ...address, onListen() {} }, answer).addr;
  console.log(`http://127.0.0.1:${port}/`);
  return port;
}
