// The web's Worker, as far as the tests use it, on Node's own.
import { parentPort, Worker as Thread } from "node:worker_threads";

function hearing(owner, port) {
  Object.defineProperty(owner, "onmessage", {
    set: (listener) => port(owner).on("message", (data) => listener({ data })),
  });
}

globalThis.Worker = class extends Thread {
  constructor(url) {
    super(new URL(url));
    hearing(this, (worker) => worker);
  }
};

if (parentPort) {
  globalThis.postMessage = (data) => parentPort.postMessage(data);
  hearing(globalThis, () => parentPort);
}
