import { join } from "node:path";
import { python } from "../../mod.ts";
import {
  commandFor,
  folder,
  MOD_URL,
  output,
  PATIENCE_MS,
  ROOT,
  run,
  writeScript,
} from "./child.ts";
import { thisPython } from "./project.ts";

/** Runs a script in a child under conductor.py, and gives its status and all that it printed. */
export function conduct(mode, source, files = {}, { env, flags } = {}) {
  using home = folder(files);
  const { executable } = python.info;
  const args = [
    join(ROOT, "test/support/conductor.py"),
    mode,
    ...commandFor(writeScript(home, source), flags),
  ];
  return JSON.parse(
    output(
      run(executable, args, {
        cwd: home.path,
        env: { ...thisPython(), PATIENCE_SECONDS: `${PATIENCE_MS / 1000 - 10}`, ...env },
      }),
    ),
  );
}

/** What `conduct` gives for a script that ends well. */
export const printed = (text) => ({ status: 0, text });

/** A line of a script that runs Python source. */
export const exec = (source) => `python.exec(${JSON.stringify(source)});`;

/** Runs `main`, in which `ask()` starts `worker`, and ends it once it has posted a message. */
export function withWorkers(worker, main) {
  const files = {
    "worker.ts": `import { py, python, stream, threaded } from ${
      JSON.stringify(MOD_URL)
    };\n${worker}`,
  };
  const helpers = `
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    async function ask(wait = 0) {
      const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      const { data } = await new Promise((resolve) => worker.onmessage = resolve);
      if (wait) await sleep(wait);
      worker.terminate();
      return data;
    }`;
  return conduct("pipe", helpers + main, files);
}
