/** JavaScript's end of one request. exchanges.py has the other. */

import { c } from "../../ffi/libpython.ts";
import { itemOf } from "../../ffi/ownership.ts";
import type { Borrowed } from "../../ffi/pointer.ts";
import { callMethod, Pending, type Work } from "../async/pending.ts";
import { isBinary } from "../convert/bytes.ts";
import { jsString } from "../convert/scalars.ts";
import { Reader } from "../convert/to-js.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { refOf } from "../reference/ref.ts";
import type { PyObject } from "../reference/wrapper.ts";
import { type Batches, NO_SITE } from "./batches.ts";
import { noteEnded, noteOpened } from "./open-responses.ts";
import type { Body } from "./request.ts";

/** Only the first has a status and headers. Its body is `null` if the response may have none. */
type Piece = [
  status: number,
  headerLines: string,
  body: Uint8Array<ArrayBuffer> | null,
  end: number,
];

const [MORE, BROKEN] = [0, 2];

/** How much of a response waits for a reader, so that a short one ends though no one reads it. */
const BUFFERED_BYTES = 64 * 1024;

/** As nginx logs a request whose client has left. No one gets it. */
const abandoned = (): Response => new Response(null, { status: 499 });

function readPiece(tuple: Borrowed): Piece {
  const [status, end] = [c.PyLong_AsDouble(itemOf(tuple, 0)), c.PyLong_AsDouble(itemOf(tuple, 3))];
  return [
    status,
    jsString(itemOf(tuple, 1)),
    new Reader({}).read(itemOf(tuple, 2)) as Piece[2],
    end,
  ];
}

const FIRST_PIECE: Work = { read: readPiece, byRef: false, site: NO_SITE };

function headersFrom(lines: string): [string, string][] {
  const parts = lines ? lines.split("\n") : [];
  const pairs: [string, string][] = [];
  for (let at = 0; at < parts.length; at += 2) pairs.push([parts[at]!, parts[at + 1]!]);
  return pairs;
}

/** A response that is dropped unread must not hold its application for good. */
const dropped = new FinalizationRegistry<Exchange>((exchange) => exchange.leave());

export class Exchange {
  /** The `Server` of server.py. */
  readonly #server: PyObject;
  #signal: AbortSignal | undefined;
  #pulling = new Pending(FIRST_PIECE);
  readonly #number = this.#pulling.ticket;
  #hasEnded = false;

  private constructor(server: PyObject) {
    this.#server = server;
  }

  static respond(
    batches: Batches,
    request: Request,
    text: string,
    body: Body | undefined,
  ): Promise<Response> {
    const exchange = new Exchange(batches.server);
    batches.add(exchange.#pulling, text, () => exchange.#follow(request, body));
    return exchange.#pulling.promise.then((piece) => exchange.#responseFor(piece, batches.isWsgi));
  }

  /** Most responses are complete by now, and so need no signal, which is slow to make. */
  #follow(request: Request, body: Body | undefined): void {
    if (body) this.#feed(body);
    if (this.#hasEnded) return;
    this.#signal = request.signal;
    this.#signal.addEventListener("abort", this.leave);
    if (this.#signal.aborted) this.leave();
  }

  /** The client has left. */
  readonly leave = (): void => {
    if (this.#hasEnded) return;
    this.#end();
    if (this.#isServed()) withGil(() => callMethod(this.#server, "disconnect", this.#number));
    this.#pulling.resolve(undefined);
  };

  #isServed(): boolean {
    return !isClosed() && Boolean(refOf(this.#server)!.pointer);
  }

  #end(): void {
    this.#hasEnded = true;
    noteEnded(this);
    this.#signal?.removeEventListener("abort", this.leave);
  }

  #ask(method: string, ...args: unknown[]): Pending {
    const start = (ticket: number) =>
      callMethod(this.#server, method, ticket, this.#number, ...args);
    return new Pending({
      start,
      byRef: false,
      site: NO_SITE,
      hasOwnCaller: true,
      read: method === "pull" ? readPiece : undefined,
    });
  }

  async #feed(body: Body): Promise<void> {
    try {
      for (let isWanted = true; isWanted && this.#isServed();) {
        const { done, value } = await body.read();
        if (!done && !isBinary(value)) throw new TypeError("A chunk of the body is not binary.");
        if (!done && value.byteLength === 0) continue;
        isWanted = this.#isServed() && await this.#ask("feed", value).promise && !done;
      }
    } catch {
      // The application must not take a body that broke off for a whole one.
      this.leave();
    }
  }

  /** It is static, so that nothing of the exchange holds the stream. */
  static #streamOf(exchange: Exchange, first: Piece): ReadableStream<Uint8Array> {
    const pass = (piece: Piece | undefined, to: ReadableStreamDefaultController<Uint8Array>) => {
      const [, , chunk, end = BROKEN] = piece ?? [];
      if (chunk?.length) to.enqueue(chunk);
      if (end === MORE) return;
      exchange.#end();
      if (end !== BROKEN) to.close();
      else to.error(new Error("The Python application's response has broken off."));
    };
    return new ReadableStream<Uint8Array>({
      start: (controller) => pass(first, controller),
      async pull(controller) {
        let piece: Piece | undefined;
        do {
          const isOver = exchange.#hasEnded || !exchange.#isServed();
          piece = isOver ? undefined : await (exchange.#pulling = exchange.#ask("pull")).promise;
        } while (piece?.[3] === MORE && !piece[2]?.length);
        pass(piece, controller);
      },
      cancel: exchange.leave,
    }, new ByteLengthQueuingStrategy({ highWaterMark: BUFFERED_BYTES }));
  }

  #responseFor(piece: Piece | undefined, isWsgi: boolean): Response {
    if (!piece) return abandoned();
    const [status, lines, chunk, end] = piece;
    const options = { status, headers: headersFrom(lines) };
    if (end !== MORE && end !== BROKEN) return (this.#end(), new Response(chunk, options));
    const stream = Exchange.#streamOf(this, piece);
    dropped.register(stream, this);
    if (isWsgi && !this.#hasEnded) noteOpened(this);
    return new Response(stream, options);
  }
}
