import { spawn } from "node:child_process";
import { once } from "node:events";
import { assert } from "./harness.ts";

/** Starts a program that keeps running, and waits for what it prints. */
export function watching([command, ...args], { cwd, env }) {
  const child = spawn(command, args, { cwd, env: { ...process.env, NO_COLOR: "1", ...env } });
  let text = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => text += data);
  return {
    /** A watcher misses a save that comes while it is reloading, so `save` is repeated. */
    async expect(pattern, save = () => {}) {
      for (let waits = 0; !text.match(pattern); waits++) {
        assert.ok(waits < 600, `no ${pattern} in ${text}`);
        if (waits % 40 === 0) save();
        await new Promise((resolve) => setTimeout(resolve, 100));
      }
      return text.match(pattern);
    },
    async [Symbol.asyncDispose]() {
      if (child.exitCode === null && child.kill()) await once(child, "close");
    },
  };
}
