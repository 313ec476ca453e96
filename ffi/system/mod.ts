import { Darwin } from "./darwin.ts";
import type { System } from "./interface.ts";
import { Linux } from "./linux.ts";
import { Windows } from "./windows.ts";

function detect(): System {
  if (process.platform === "win32") return new Windows();
  return process.platform === "darwin" ? new Darwin() : new Linux();
}

export const system: System = detect();
