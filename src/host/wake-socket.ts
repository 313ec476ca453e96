/**
 * Wakes this thread for its inbox. It is a socket because writing to one is safe after a Worker has
 * gone and never blocks, which is not so of either runtime's thread-safe callback.
 */

import { runtime } from "../../ffi/runtime/mod.ts";

interface Handle {
  ref(): unknown;
  unref(): unknown;
}

let handle: Handle | undefined;

/** `end` is a descriptor or, on Windows, where sockets are not descriptors, the name of a pipe. */
export function listen(end: number | string, answer: () => void): void {
  const attend = (socket: import("node:net").Socket) => socket.on("data", answer).unref();
  handle = typeof end === "number"
    ? runtime.adoptSocket(end, answer).unref()
    : process.getBuiltinModule("node:net").createServer(attend).listen(end).unref();
}

export function keepProcessAlive(isNeeded: boolean): void {
  if (isNeeded) handle!.ref();
  else handle!.unref();
}
