import { spawn } from "node:child_process";

export interface ChildOptions {
  /** Passes its output on to stderr as it comes. */
  readonly show?: boolean;
  readonly cwd?: string;
  /** Variables to add to those of this process. */
  readonly env?: Readonly<Record<string, string>>;
}

export interface Finished {
  readonly succeeded: boolean;
  /** What it printed, or why it did not run. */
  readonly output: string;
  readonly stdout: string;
}

const KEPT_CHARACTERS = 2000;

/** Runs a program with no shell. */
export function runChild(
  [command, ...args]: readonly string[],
  { show, cwd, env }: ChildOptions = {},
): Promise<Finished> {
  return new Promise((resolve) => {
    let [output, stdout] = ["", ""];
    const child = spawn(command!, args, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        if (show) process.stderr.write(text);
        if (stream === child.stdout) stdout += text;
        output += text;
      });
    }
    child.on("error", (error) => resolve({ succeeded: false, output: error.message, stdout }));
    child.on(
      "close",
      (status) => resolve({ succeeded: status === 0, output: output.trim(), stdout }),
    );
  });
}

/** Gives its stdout. `purpose` completes the sentence "Could not ...". */
export async function mustRun(
  purpose: string,
  command: readonly string[],
  options: ChildOptions = { show: true },
): Promise<string> {
  const { succeeded, output, stdout } = await runChild(command, options);
  if (!succeeded) throw new Error(`Could not ${purpose}.\n${output.slice(-KEPT_CHARACTERS)}`);
  return stdout;
}

/** Runs a Python script that prints its answer as JSON. A .pth file may print something first. */
export async function askPython<T>(purpose: string, command: readonly string[]): Promise<T> {
  return JSON.parse((await mustRun(purpose, command, {})).trim().split("\n").at(-1)!);
}
