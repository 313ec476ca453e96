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

/** The lines that `Request` in exchanges.py is made from. */
export function describeRequest(request: Request, connection: unknown, hasBody: boolean): string {
  // With no Host header, Bun gives only a path.
  const { protocol, host, hostname, port, pathname, search } = new URL(
    request.url,
    "http://localhost",
  );
  const [client, clientPort] = clientOf(request, connection as Connection | undefined);
  let text = `${request.method}\n${protocol}\n${hostname}\n${port}\n${pathname}\n${search}\n` +
    `${client}\n${clientPort}\n${hasBody ? 1 : ""}\n`;
  if (!request.headers.has("host")) text += `host\n${host}\n`;
  request.headers.forEach((value, name) => text += `${name}\n${value}\n`);
  return text;
}

/** How much of a body of unknown length is read first, if it is there at once. */
const MOST_MEASURED = 2 ** 20;

type Reading = Promise<{ done: true; value?: Uint8Array } | { done: false; value: Uint8Array }>;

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
