#!/usr/bin/env node
/**
 * Starts the `dlpython` command of the packed package. Package managers run a command with Node
 * where there is one, so this hands over to Bun or Deno if that Node is too old.
 */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { refuseOld } from "../../ffi/runtime/versions.ts";

/** @param {Error} refusal */
function handOver(refusal) {
  const line = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
  const runner = process.env.npm_execpath ?? "";
  const bun = /bun(\.exe)?$/.test(runner) ? runner : "bun";
  for (const [command, ...args] of [[bun], ["deno", "run", "-A"]]) {
    const { error, status } = spawnSync(command, [...args, ...line], { stdio: "inherit" });
    if (!error) process.exit(status ?? 1);
  }
  console.error(`${refusal.message} Neither Bun nor Deno is on the PATH.`);
  process.exit(1);
}

try {
  if (!process.versions.bun && !process.versions.deno) refuseOld("Node", process.versions.node);
} catch (refusal) {
  handOver(refusal);
}
await (await import("./commands.ts")).main();
