import { c, libraryPath, pythonVersion } from "../ffi/libpython.ts";
import { lend } from "./convert/to-python.ts";
import { check } from "./errors/python-error.ts";
import { withGil } from "./interpreter/gil.ts";
import { configure, type Options } from "./interpreter/options.ts";
import "./object/proxy.ts";
import { withManager } from "./object/with.ts";
import { liveRefs } from "./reference/ref.ts";
import { scope } from "./reference/scope.ts";
import { type Dynamic, isPyObject, type PyObject, wrap } from "./reference/wrapper.ts";
import { importModule, moduleFromSource, reload } from "./source/modules.ts";
import { run } from "./source/run.ts";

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

/** The interpreter. It starts at first use, once per process. */
export interface Python {
  /** Chooses the Python and sets it up. It throws once Python is in use. */
  configure(options: Options): void;
  /** The Python in use. */
  readonly info: Info;
  /** The `builtins` module. */
  readonly builtins: PyObject;
  /** A module by dotted name, or a `.py` file by path or `file:` URL. */
  import<T = PyObject>(name: string | URL): T;
  /** Runs a module's source again. */
  reload<T>(module: T): T;
  /** Evaluates an expression in `__main__`, or in a copy of it that also holds `variables`. */
  eval(source: string, variables?: object): Dynamic;
  /** Runs statements in `__main__`, or in a copy of it that also holds `variables`. */
  exec(source: string, variables?: object): void;
  /** Makes a module from source. Python can import it. */
  module<T = PyObject>(name: string, source: string): T;
  /** A `float`, even for a whole number. */
  float(value: number): PyObject;
  /** A `tuple` of the items. */
  tuple(items: Iterable<unknown>): PyObject;
  /** A `slice`. A missing bound is `None`. */
  slice(start?: unknown, stop?: unknown, step?: unknown): PyObject;
  /** Python's `with`. It gives the body's result, or `undefined` after a suppressed error. */
  with<T>(manager: unknown, body: (value: Dynamic) => T): T;
  /** Runs queued releases and Python's collector. */
  collect(): void;
  /** Counts the references between the two heaps. */
  stats(): Stats;
}

/** The interpreter. */
export const python: Python = {
  configure,
  get info() {
    return scope(() => {
      const { executable, prefix } = importModule("sys");
      return { version: pythonVersion(), executable, prefix, library: libraryPath() };
    });
  },
  get builtins() {
    return importModule("builtins");
  },
  import: importModule,
  reload,
  eval: (source, variables) => run(source, "eval", variables),
  exec: (source, variables) => void run(source, "exec", variables),
  module: moduleFromSource,
  float(value) {
    if (typeof value !== "number") throw new TypeError("python.float() takes a number.");
    return withGil(() => wrap(check(c.PyFloat_FromDouble(value))));
  },
  tuple(items) {
    const sequence = isPyObject(items) ? items : [...items];
    return withGil(() => wrap(check(c.PySequence_Tuple(lend(sequence)))));
  },
  slice: (start, stop, step) =>
    withGil(() => wrap(check(c.PySlice_New(lend(start), lend(stop), lend(step))))),
  with: withManager,
  collect() {
    // PyGC_Collect does nothing while the collector is disabled.
    scope(() => importModule("gc").collect());
  },
  // Every JavaScript value is copied into Python, so Python holds none.
  stats: () => ({ pythonRefs: liveRefs(), jsRefs: 0 }),
};
