/** What an application is told of a `Request`. */

type Address = readonly [host: string, port: number];

/** The second argument of a handler in `Bun.serve`, `Deno.serve` and Hono's server for Node. */
interface Connection {
  requestIP?(request: Request): { address: string; port: number } | null;
  readonly remoteAddr?: { hostname?: string; port?: number };
  readonly incoming?: { socket?: { remoteAddress?: string; remotePort?: number } };
}

function clientOf(request: Request, connection: Connection | undefined): Address {
  const own = connection?.requestIP?.(request);
  const [remote, socket] = [connection?.remoteAddr, connection?.incoming?.socket];
  return [
    own?.address ?? remote?.hostname ?? socket?.remoteAddress ?? "",
    own?.port ?? remote?.port ?? socket?.remotePort ?? 0,
  ];
}

/** The `fields` and the `header_lines` of server.py. */
export function describeRequest(request: Request, connection: unknown): [string, string] {
  const url = new URL(request.url);
  const [scheme, host] = [url.protocol.slice(0, -1), url.hostname.replace(/^\[|\]$/g, "")];
  const port = url.port || (scheme === "https" ? 443 : 80);
  const client = clientOf(request, connection as Connection | undefined);
  let headers = request.headers.has("host") ? "" : `host\n${url.host}\n`;
  request.headers.forEach((value, name) => headers += `${name}\n${value}\n`);
  const fields = [request.method, scheme, host, port, url.pathname, url.search.slice(1), ...client];
  return [fields.join("\n"), headers];
}

/** How much of a body of unknown length is read first, if it is there at once. */
const MOST_MEASURED = 2 ** 20;

type Reading = Promise<ReadableStreamReadResult<Uint8Array>>;

/** The body of a request, a chunk at a time. */
export class Body {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #ahead: Reading[] = [];

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader();
  }

  read(): Reading {
    return this.#ahead.shift() ?? this.#reader.read();
  }

  /** For a request that was made in this process, the header that a client would have added. */
  async framing(): Promise<string> {
    const late = Promise.withResolvers<undefined>();
    const timer = setTimeout(() => late.resolve(undefined), 5);
    try {
      for (let length = 0; length <= MOST_MEASURED && this.#ahead.length < 1000;) {
        this.#ahead.push(this.#reader.read());
        const result = await Promise.race([this.#ahead.at(-1)!.catch(() => {}), late.promise]);
        if (!result) break;
        if (result.done) return `content-length\n${length}\n`;
        length += result.value.byteLength;
      }
      return "transfer-encoding\nchunked\n";
    } finally {
      clearTimeout(timer);
    }
  }
}
