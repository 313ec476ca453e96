import { runtime } from "../../ffi/runtime/mod.ts";

/** An error as the command line shows it. */
export function explain(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return [message, runtime.permissionAdvice(error)].filter(Boolean).join("\n");
}
