import { c, libraryPath, pythonVersion } from "../ffi/libpython.ts";
import { newThread, type PythonThread } from "./async/thread.ts";
import { runWith, type WithOptions } from "./async/with.ts";
import { collectEverything } from "./collector/collect.ts";
import { lend } from "./convert/to-python.ts";
import { structSequence } from "./data/struct-sequence.ts";
import { check } from "./errors/python-error.ts";
import { close } from "./exit/exit.ts";
import { hasStarted, isClosed, withGil } from "./gil/gil.ts";
import {
  type Callback,
  defineClass,
  defineFunction,
  type FunctionOptions,
  type Members,
} from "./host/calls/definitions.ts";
import { type LogOptions, type LogRecord, onLog } from "./host/hooks/logs.ts";
import { redirect, type Sinks } from "./host/hooks/output.ts";
import { onUnraisable, type Unraisable } from "./host/hooks/unraisable.ts";
import { sweepThoroughly } from "./host/inbox/inbox.ts";
import { callHelper } from "./object/call.ts";
import { type ProcessOptions, startProcess } from "./process/process.ts";
import { liveExports } from "./reference/exports.ts";
import { liveRefs } from "./reference/ref.ts";
import { scope } from "./reference/scope.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "./reference/wrapper.ts";
import { withBundleHook } from "./source/bundle-hook.ts";
import { defineModule, importModule, reload } from "./source/modules.ts";
import { run } from "./source/run.ts";
import { setup } from "./start/initialize.ts";
import { configure, type Options } from "./start/options.ts";

/** The Python in use. */
export interface Info {
  /** Such as `3.12.1`. */
  readonly version: string;
  /** `sys.executable` */
  readonly executable: string;
  /** `sys.prefix` */
  readonly prefix: string;
  /** The path of libpython. */
  readonly library: string;
}

/** The references between the two heaps. */
export interface Stats {
  /** References that JavaScript holds to Python objects. */
  readonly pythonRefs: number;
  /** References that Python holds to JavaScript values. */
  readonly jsRefs: number;
}

/**
 * The interpreter. It starts at first use, once per process.
 * @internal
 */
export interface Python {
  /** Chooses the Python and sets it up. Once Python is in use, a change throws. */
  configure(options: Options): void;
  /** The Python in use. */
  readonly info: Info;
  /** The `builtins` module. */
  readonly builtins: PyObject;
  /** A module by dotted name, or a `.py` file by path or `file:` URL. */
  import<T = PyObject>(name: string | URL): T;
  /** A module that is imported in child processes, where a crash costs one call. Disposal ends them. */
  process<T = PyObject>(module: string | URL, options?: ProcessOptions): T & Disposable;
  /** Runs a module's source again. */
  reload<T>(module: T): T;
  /** Evaluates an expression in `__main__`, or in a copy of it that also holds `variables`. */
  eval(source: string, variables?: object): Dynamic;
  /** Runs statements in `__main__`, or in a copy of it that also holds `variables`. */
  exec(source: string, variables?: object): void;
  /** Makes a module from source, or from an object of JavaScript values. Python can import it. */
  module<T = PyObject>(name: string, sourceOrExports: string | object): T;
  /** A Python function with a name, a docstring, or a signature that binds its arguments. */
  function(fn: Callback, options?: FunctionOptions): PyObject;
  /** A real Python class. Functions in `members` are methods and get `self` first. */
  class(name: string, bases: readonly unknown[], members: Members): PyObject;
  /** A real struct sequence type, such as `os.stat_result`, and a way to fill its instances. */
  structSequence: typeof structSequence;
  /** Sends Python's output to functions, until the result is disposed. */
  redirect(sinks: Sinks): Disposable;
  /** Sends only the output that `body` causes, on any thread, and gives the body's result. */
  redirect<T>(sinks: Sinks, body: () => T): T;
  /** Hears Python's log records and warnings, until the result is disposed. */
  onLog(handler: (record: LogRecord) => void, options?: LogOptions): Disposable;
  /** Hears of exceptions that Python cannot raise, until the result is disposed. */
  onUnraisable(handler: (unraisable: Unraisable) => void): Disposable;
  /** Installs what is missing into the virtual environment. With none, before first use, makes `.venv`. */
  install(...requirements: string[]): Promise<void>;
  /** Installs what the nearest `pyproject.toml` or `requirements.txt` asks for. It removes nothing. */
  sync(): Promise<void>;
  /** Joins non-daemon threads, runs `atexit` hooks and flushes. Later use throws. */
  close(): void;
  /** A `float`, even for a whole number. */
  float(value: number): PyObject;
  /** A `tuple` of the items. */
  tuple(items: Iterable<unknown>): PyObject;
  /** A `slice`. A missing bound is `None`. */
  slice(start?: unknown, stop?: unknown, step?: unknown): PyObject;
  /** Python's `with` on another thread, which `threaded` and `stream` in the body then use. */
  with<T, Value = Dynamic>(
    manager: { readonly "~with": Value },
    body: (value: Value) => T,
    options: Required<WithOptions>,
  ): Promise<Awaited<T>>;
  /** Python's `with` on another thread, which `threaded` and `stream` in the body then use. */
  with<T>(
    manager: unknown,
    body: (value: Dynamic) => T,
    options: Required<WithOptions>,
  ): Promise<Awaited<T>>;
  /** Python's `with`, on a manager that `dlpython types` has typed. */
  with<T, Value = Dynamic>(manager: { readonly "~with": Value }, body: (value: Value) => T): T;
  /** Python's `async with`, on a manager that `dlpython types` has typed. */
  with<T, Value = Dynamic>(
    manager: { readonly "~asyncWith": Value },
    body: (value: Value) => T,
  ): Promise<Awaited<T>>;
  /** Python's `with`. It gives the body's result, or `undefined` after a suppressed error. */
  with<T>(manager: unknown, body: (value: Dynamic) => T, options?: WithOptions): T;
  /** One Python thread, for objects that must stay on theirs. Pass it to `threaded` or `stream`. */
  thread(): PythonThread;
  /** Collects the garbage of both heaps at once, with the cycles that run through both. */
  collect(): void;
  /** Counts the references between the two heaps. */
  stats(): Stats;
}

/** The interpreter. */
export const python: Python = withBundleHook<Python>({
  configure: (options) =>
    configure(options, () => {
      const { executable, prefix, library } = python.info;
      return [executable, prefix, library];
    }),
  get info() {
    return scope(() => {
      const [executable, prefix] = callHelper(setup, "paths_for_js");
      return { version: pythonVersion(), executable, prefix, library: libraryPath() };
    });
  },
  get builtins() {
    return importModule("builtins");
  },
  import: importModule,
  process: startProcess,
  reload,
  eval: (source, variables) => run(source, "eval", variables),
  exec: (source, variables) => void run(source, "exec", variables),
  module: defineModule,
  function: defineFunction,
  class: defineClass,
  structSequence,
  redirect,
  onLog,
  onUnraisable,
  install: async (...requirements) => (await import("./install/install.ts")).install(requirements),
  sync: async () => (await import("./install/sync.ts")).sync(),
  close,
  float(value) {
    if (typeof value !== "number") throw new TypeError("python.float() takes a number.");
    return withGil(() => wrap(check(c.PyFloat_FromDouble(value))));
  },
  tuple(items) {
    const sequence = isPyObject(items) || Array.isArray(items) ? items : [...items];
    return withGil(() => wrap(check(c.PySequence_Tuple(lend(sequence)))));
  },
  slice: (start, stop, step) =>
    withGil(() => wrap(check(c.PySlice_New(lend(start), lend(stop), lend(step))))),
  with: runWith as Python["with"],
  thread: newThread,
  collect: collectEverything,
  stats() {
    // Any operation drops what either side has let go of since the last.
    if (hasStarted() && !isClosed()) withGil(sweepThoroughly);
    return { pythonRefs: liveRefs(), jsRefs: liveExports() };
  },
});
