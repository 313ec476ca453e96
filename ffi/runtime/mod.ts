import type { Null, Wide } from "../pointer.ts";
import { type BunGlobal, bunRuntime } from "./bun.ts";
import { type DenoGlobal, denoRuntime } from "./deno.ts";
import type { Runtime } from "./interface.ts";
import { nodeRuntime } from "./node.ts";
import { refuseOld } from "./versions.ts";

function detect(): Runtime {
  const { Bun, Deno } = globalThis as unknown as { Bun?: BunGlobal; Deno?: DenoGlobal };
  // Bun comes first, since shims give the others a `Deno` that has no FFI.
  if (Bun) return (refuseOld("Bun", Bun.version), bunRuntime(Bun));
  if (Deno?.dlopen) return (refuseOld("Deno", Deno.version.deno), denoRuntime(Deno));
  const version = globalThis.process?.versions?.node;
  if (version) return (refuseOld("Node", version), nodeRuntime());
  throw new Error("dlpython needs the FFI of Bun, Deno or Node, and this runtime is none of them.");
}

export const runtime: Runtime = detect();
export const NULL: Null = runtime.NULL;
export const wide: (value: number) => Wide = runtime.wide;
