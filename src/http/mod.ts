/**
 * Python's web applications, ASGI and WSGI, as a `fetch` handler.
 *
 * @module
 */

import { dedicatedHelper, tasksHelper } from "../async/helpers.ts";
import { callMethod, makeHandle, startWork } from "../async/pending.ts";
import { lend } from "../convert/to-python.ts";
import { isClosed, withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { hostObject } from "../host/host.ts";
import { describe } from "../reference/shapes.ts";
import { isPyObject, type PyObject } from "../reference/wrapper.ts";
import { refuseUnknownOptions } from "../start/check-options.ts";
import { connect } from "../wiring.ts";
import asgiSource from "./asgi.py" with { type: "text" };
import { Batches, NO_SITE } from "./batches.ts";
import { Exchange } from "./exchange.ts";
import exchangesSource from "./exchanges.py" with { type: "text" };
import { Body, describeRequest } from "./request.ts";
import serverSource from "./server.py" with { type: "text" };
import wsgiSource from "./wsgi.py" with { type: "text" };

connect();

const helper = new Helper(
  "server",
  serverSource,
  new Helper("exchanges", exchangesSource),
  new Helper("asgi", asgiSource, tasksHelper),
  new Helper("wsgi", wsgiSource, dedicatedHelper),
);

/**
 * What `webApp` takes.
 * @internal
 */
export interface WebAppOptions {
  /** The prefix under which the application is mounted, such as `"/api"`. */
  rootPath?: string;
}

/**
 * What `webApp` gives. Disposal waits for the requests in flight, and then ends the lifespan.
 * @internal
 */
export interface WebApp extends AsyncDisposable {
  /** Answers a request. `connection` is what the server passes, for the client's address. */
  readonly fetch: (request: Request, connection?: unknown) => Promise<Response>;
}

async function tell(server: PyObject, event: "start" | "stop"): Promise<void> {
  if (!server.has_lifespan) return;
  using runner: PyObject = server.runner;
  using telling: PyObject = runner[event]();
  await telling;
}

async function shutDown(
  server: PyObject,
  measuring: Set<Promise<unknown>>,
  batches: Batches,
): Promise<void> {
  using _ = server;
  await Promise.allSettled(measuring);
  await batches.untilEmpty();
  if (isClosed()) return;
  const start = (ticket: number) => callMethod(server, "drain", ticket);
  await startWork({ start, byRef: false, site: NO_SITE });
  await tell(server, "stop");
}

/**
 * Starts an ASGI 3 or a WSGI application, such as one of FastAPI, Django or Flask.
 *
 * @example
 * ```ts
 * await using api = await webApp(python.import("shop.api").app);
 * const response = await api.fetch(new Request("http://localhost/prices"));
 * ```
 */
export async function webApp(app: unknown, options: WebAppOptions = {}): Promise<WebApp> {
  if (!isPyObject(app)) {
    throw new TypeError(`webApp() takes a Python application, not ${describe(app)}.`);
  }
  refuseUnknownOptions(options, ["rootPath"]);
  const { rootPath = "" } = options;
  if (typeof rootPath !== "string" || !/^(\/|$)/.test(rootPath)) {
    throw new TypeError('The option "rootPath" must begin with a slash.');
  }
  const prefix = rootPath.replace(/\/+$/, "");
  const server = withGil(() => makeHandle(helper, "Server", hostObject(), lend(app), lend(prefix)));
  try {
    await tell(server, "start");
  } catch (error) {
    server[Symbol.dispose]();
    throw error;
  }

  const measuring = new Set<Promise<unknown>>();
  const batches = new Batches(server);
  let ended: Promise<void> | undefined;
  async function fetch(request: Request, connection?: unknown): Promise<Response> {
    if (typeof request?.url !== "string") {
      throw new TypeError(`fetch() takes a Request, not ${describe(request)}.`);
    }
    if (ended) return new Response("Service Unavailable", { status: 503 });
    const { headers } = request;
    const body = request.body ? new Body(request.body) : undefined;
    let text = describeRequest(request, connection, Boolean(body));
    if (body && !headers.has("content-length") && !headers.has("transfer-encoding")) {
      const framing = body.framing();
      measuring.add(framing);
      try {
        text += await framing;
      } finally {
        measuring.delete(framing);
      }
    }
    return await Exchange.respond(batches, request, text, body);
  }
  return { fetch, [Symbol.asyncDispose]: () => ended ??= shutDown(server, measuring, batches) };
}
