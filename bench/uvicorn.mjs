/** Starts sidecar.py under uvicorn, on loopback. Plain JavaScript, since the peers need Node. */

import { spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

/**
 * Gives its address. It ends with this process.
 * @param {string} python
 * @param {string[]} more Further flags.
 * @returns {Promise<string>}
 */
export function startSidecar(python, ...more) {
  const flags = ["--host=127.0.0.1", "--port=0", "--no-access-log", "--timeout-keep-alive=600"];
  const child = spawn(python, ["-m", "uvicorn", ...flags, ...more, "sidecar:app"], {
    cwd: fileURLToPath(new URL(".", import.meta.url)),
    stdio: ["ignore", "ignore", "pipe"],
  });
  process.on("exit", () => child.kill());
  return new Promise((resolve, reject) => {
    let text = "";
    child.on("exit", () => reject(new Error(text)));
    child.stderr.on("data", (data) => {
      const [address] = /http:\/\/127\.0\.0\.1:\d+(?= )/.exec(text += data) ?? [];
      if (address) resolve(address);
    });
  });
}
