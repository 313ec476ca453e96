import { spawn } from "node:child_process";

export interface Finished {
  readonly succeeded: boolean;
  /** The end of what it printed, or why it did not run. */
  readonly output: string;
}

const KEPT_CHARACTERS = 2000;

/** Runs a program with no shell. With `show`, its output is passed on to stderr as it comes. */
export function runChild([command, ...args]: string[], show: boolean): Promise<Finished> {
  return new Promise((resolve) => {
    let output = "";
    const child = spawn(command!, args, {
      env: { ...process.env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        if (show) process.stderr.write(text);
        output = (output + text).slice(-KEPT_CHARACTERS);
      });
    }
    child.on("error", (error) => resolve({ succeeded: false, output: error.message }));
    child.on("close", (status) => resolve({ succeeded: status === 0, output: output.trim() }));
  });
}
