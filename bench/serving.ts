/** What the benchmarks of servers share. */

import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { python } from "../mod.ts";

export const report = (name: string, value: string) => console.log(`${name.padEnd(52)}${value}`);
export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
export const megabytes = () => (process.memoryUsage().rss / 2 ** 20).toFixed(0);

/** Runs a script of clients in a second process, and gives what it prints. */
export async function runClients(name: string, ...args: number[]): Promise<string> {
  const script = fileURLToPath(new URL(name, import.meta.url));
  const command = [script, ...args.map(String)];
  return (await promisify(execFile)(python.info.executable, command)).stdout.trim();
}

/** Reports how late a 1 ms timer fires while `work` runs. */
export async function reportDelay(work: () => Promise<unknown>): Promise<void> {
  const delays: number[] = [];
  let lastTick = performance.now();
  const ticker = setInterval(() => {
    delays.push(performance.now() - lastTick - 1);
    lastTick = performance.now();
  }, 1);
  await work();
  clearInterval(ticker);
  delays.sort((a, b) => a - b);
  report("event-loop delay, p99", `${delays[Math.floor(delays.length * 0.99)].toFixed(1)} ms`);
}
