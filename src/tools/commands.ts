/** What the `dlpython` command does. */

import { parseArgs } from "node:util";
import { python } from "../../mod.ts";
import { explain } from "./explain.ts";

const VERSION = "0.1.0";

const HELP = `Usage: dlpython <command>

  doctor                          Show which Python is chosen and why, and check that it works
  sync                            Install what pyproject.toml or requirements.txt asks for
  install <requirement>...        Install packages into the virtual environment, or make .venv
  types <module>... --out <dir>   Write <dir>/<module>.ts, the module with its TypeScript types
        --check                   Write nothing, and fail if those files are out of date

  -h, --help                      Show this text
  -v, --version                   Show the version

DLPYTHON_PYTHON chooses the Python. Exit codes: 0 success, 1 failure, 2 wrong usage.`;

const OPTIONS = {
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
  out: { type: "string" },
  check: { type: "boolean" },
} as const;

type Action = () => unknown;

/** Throws if the usage is wrong. An action that gives `false` has failed, and said why. */
function readCommand(args: string[]): Action {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [command, ...operands] = positionals;
  const { help, version, out, check = false } = values;
  if (help) return () => console.log(HELP);
  if (version) return () => console.log(VERSION);
  if (command === "types") {
    if (!out || operands.length === 0) throw new Error("types takes modules, and --out <dir>.");
    return async () => (await import("./types.ts")).writeTypes(operands, out, check);
  }
  if (out !== undefined || check) throw new Error("Only types takes --out and --check.");
  if (command === "install") {
    if (operands.length === 0) throw new Error("install takes at least one requirement.");
    return () => python.install(...operands);
  }
  if (command !== "doctor" && command !== "sync") {
    throw new Error(command ? `Unknown command "${command}".` : "No command.");
  }
  if (operands.length > 0) throw new Error(`${command} takes no arguments.`);
  return command === "sync" ? python.sync : async () => (await import("./doctor.ts")).doctor();
}

async function exitCodeOf(args: string[]): Promise<number> {
  let action: Action | undefined;
  try {
    action = readCommand(args);
    return await action() === false ? 1 : 0;
  } catch (error) {
    console.error(`dlpython: ${explain(error)}${action ? "" : `\n\n${HELP}`}`);
    return action ? 1 : 2;
  }
}

export async function main(): Promise<void> {
  process.exitCode = await exitCodeOf(process.argv.slice(2));
}
