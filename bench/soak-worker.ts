import { py } from "../mod.ts";
import { round } from "./soak-work.ts";

/** Still held when this Worker is terminated. */
export const ballast: unknown = py`bytearray(b"x") * 1_000_000`;

for (let n = 0; n < 10; n++) await round(n);
(globalThis as unknown as { postMessage(message: string): void }).postMessage("done");
