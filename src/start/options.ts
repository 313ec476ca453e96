import { toPath } from "../discovery/files.ts";
import { refuseUnknownOptions } from "./check-options.ts";

/** What `python.configure` takes. */
export interface Options {
  /** An executable, an environment folder or a shared library. */
  python?: string | URL;
  /** Folders to put first on `sys.path`. */
  path?: readonly (string | URL)[];
  /** Becomes `sys.argv`. */
  argv?: readonly string[];
  /** How many ms a Python thread waits for JavaScript that is inside one synchronous call. */
  callbackTimeout?: number;
  /** With `"values"`, numpy's booleans, integers and floats arrive as JavaScript primitives. */
  numpyScalars?: "objects" | "values";
}

export const settings: {
  python?: string;
  path?: string[];
  argv?: string[];
  callbackTimeout: number;
  numpyScalars: "objects" | "values";
} = { callbackTimeout: 10_000, numpyScalars: "objects" };

let frozen = false;
let isConfigured = false;

export function freezeSettings(): void {
  frozen = true;
}

const isText = (value: unknown) => typeof value === "string" && !value.includes("\0");
const isLocation = (value: unknown) => value instanceof URL || (isText(value) && value !== "");

const RULES: Record<string, [expected: string, test: (value: unknown) => boolean]> = {
  python: ["a path or a file URL", isLocation],
  path: ["an array of paths or file URLs", (v) => Array.isArray(v) && v.every(isLocation)],
  argv: ["an array of strings", (v) => Array.isArray(v) && v.every(isText)],
  callbackTimeout: ["a number of milliseconds", (v) => typeof v === "number" && v >= 0],
  numpyScalars: ['"objects" or "values"', (v) => v === "objects" || v === "values"],
};

const isSame = (a: unknown, b: unknown) => JSON.stringify(a ?? []) === JSON.stringify(b ?? []);

/** `namesOfPython` gives the paths by which the option `python` could name the one in use. */
export function configure(options: Options, namesOfPython: () => string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError("python.configure() takes an object of options.");
  }
  refuseUnknownOptions(options, Object.keys(RULES));
  for (const [name, value] of Object.entries(options)) {
    const [expected, test] = RULES[name]!;
    if (value !== undefined && !test(value)) {
      throw new TypeError(`The option "${name}" must be ${expected}.`);
    }
  }
  const { python, path, argv } = options;
  const isUrl = python instanceof URL || python?.startsWith("file:");
  const wanted = {
    python: python && isUrl ? toPath(python) : python ?? settings.python,
    path: path?.map(toPath) ?? settings.path,
    argv: argv?.slice() ?? settings.argv,
    callbackTimeout: options.callbackTimeout ?? settings.callbackTimeout,
    numpyScalars: options.numpyScalars ?? settings.numpyScalars,
  };
  if (!frozen) {
    Object.assign(settings, wanted);
    isConfigured = true;
    return;
  }
  const isSamePython = wanted.python !== undefined &&
    namesOfPython().includes(toPath(wanted.python));
  const changed = (Object.keys(wanted) as (keyof Options)[]).find((name) =>
    !(name === "python" && isSamePython) && !isSame(wanted[name], settings[name])
  );
  // A late call is harmless if it repeats an earlier one, or names what is in force.
  if (!changed && (isConfigured || Object.keys(options).length > 0)) return;
  const purpose = changed ? `, to change "${changed}"` : "";
  throw new Error(`python.configure() must come before the first use of Python${purpose}.`);
}
