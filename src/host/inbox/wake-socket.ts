/**
 * Wakes this thread for its inbox. It is a socket because writing to one is safe after a Worker has
 * gone and never blocks, which is not so of the runtimes' thread-safe callbacks.
 */

import { shared } from "../../../ffi/copies.ts";
import { runtime } from "../../../ffi/runtime/mod.ts";

interface Handle {
  ref(): unknown;
  unref(): unknown;
}

const POLL_MS = 2;

const waker = shared(
  "waker",
  () => ({ handle: undefined as Handle | undefined, isKeptAlive: false }),
);
let isPolling = false;

/** Without its socket, a timer serves the inbox, so that no promise is left pending. */
function poll(serve: () => void): void {
  if (isPolling) return;
  isPolling = true;
  waker.handle?.unref();
  waker.handle = process.getBuiltinModule("node:timers").setInterval(serve, POLL_MS);
  keepProcessAlive(waker.isKeptAlive);
}

function listenAtPipe(name: string, connect: () => void, serve: () => void): Handle {
  const server = process.getBuiltinModule("node:net").createServer((socket) =>
    socket.on("data", serve).on("error", () => {}).on("close", () => poll(serve)).unref()
  );
  return server.on("error", () => poll(serve)).listen(name, () => {
    try {
      connect();
    } catch {
      poll(serve);
    }
    // Until the first microtask, Bun's `withoutStores` can have those of the call that loaded us.
    queueMicrotask(serve);
  });
}

/**
 * `end` is a descriptor or, on Windows, where sockets are not descriptors, the name of a pipe.
 * `connect` has Python open that pipe.
 */
export function listen(end: number | string, connect: () => void, serve: () => void): void {
  const giveUp = () => poll(serve);
  // Nothing is heard before the job ends, and within it Deno would run the microtasks early.
  queueMicrotask(() => {
    try {
      waker.handle = typeof end === "number"
        ? runtime.adoptSocket(end, serve).on("error", giveUp).on("end", giveUp)
        : listenAtPipe(end, connect, serve);
      keepProcessAlive(waker.isKeptAlive);
    } catch {
      giveUp();
    }
  });
}

export function keepProcessAlive(isNeeded: boolean): void {
  waker.isKeptAlive = isNeeded;
  if (isNeeded) waker.handle?.ref();
  else waker.handle?.unref();
}
