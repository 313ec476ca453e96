import type { Null, Wide } from "../pointer.ts";
import { type BunGlobal, bunRuntime } from "./bun.ts";
import { type DenoGlobal, denoRuntime } from "./deno.ts";
import type { Runtime } from "./interface.ts";

function detect(): Runtime {
  const { Bun, Deno } = globalThis as unknown as { Bun?: BunGlobal; Deno?: DenoGlobal };
  // Bun comes first, since shims give it a `Deno` that has no FFI.
  if (Bun) return bunRuntime(Bun);
  if (Deno) return denoRuntime(Deno);
  throw new Error("dlpython needs the FFI of Bun or Deno, and this runtime is neither.");
}

export const runtime: Runtime = detect();
export const NULL: Null = runtime.NULL;
export const wide: (value: number) => Wide = runtime.wide;
