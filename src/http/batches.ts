/**
 * Passing the GIL to and fro costs more than a small request does. So while Python is starting one
 * batch of requests, the next piles up here, and then goes over in one operation.
 */

import { callMethod, type Pending, startWork } from "../async/pending.ts";
import { captures, newCallerNumber } from "../host/callers.ts";
import type { PyObject } from "../reference/wrapper.ts";

export const NO_SITE = (): string[] => [];

interface Waiting {
  readonly first: Pending;
  readonly capture: PyObject | undefined;
  readonly text: string;
  readonly onStart: () => void;
}

export class Batches {
  /** The `Server` of server.py. */
  readonly server: PyObject;
  readonly isWsgi: boolean;
  #waiting: Waiting[] = [];
  #running: Promise<void> | undefined;

  constructor(server: PyObject) {
    this.server = server;
    this.isWsgi = !server.has_lifespan;
  }

  /** `first` gets the response's first piece. `onStart` is called once the application has begun. */
  add(first: Pending, request: string, onStart: () => void): void {
    const [caller, capture] = [newCallerNumber(), captures.current()?.object];
    const text = `${first.ticket}\n${caller}\n${request}`;
    this.#waiting.push({ first, capture, text, onStart });
    if (!this.#running) this.#run();
  }

  #run(): void {
    const batch = this.#waiting.splice(0);
    // No header can have this character.
    const texts = batch.map(({ text }) => text).join("\0");
    const held = batch.some(({ capture }) => capture) ? batch.map(({ capture }) => capture) : null;
    const start = (ticket: number) => callMethod(this.server, "begin", ticket, texts, held);
    this.#running = startWork({ start, byRef: false, site: NO_SITE, hasOwnCaller: true }).then(
      () => this.#next(batch),
      (error) => {
        for (const { first } of batch) first.reject(error);
        this.#next([]);
      },
    );
  }

  #next(started: Waiting[]): void {
    this.#running = undefined;
    for (const { onStart } of started) onStart();
    if (this.#waiting.length > 0 && !this.#running) this.#run();
  }

  async untilEmpty(): Promise<void> {
    while (this.#running) await this.#running;
  }
}
