import type { Bench } from "tinybench";

/** The median time of one call, in milliseconds. */
export async function median(bench: Bench, body: () => unknown): Promise<number> {
  const [{ result }] = await bench.add("task", body).run();
  if (result.state === "errored") throw result.error;
  if (result.state !== "completed") throw new Error(`The benchmark is ${result.state}`);
  return result.latency.p50;
}
