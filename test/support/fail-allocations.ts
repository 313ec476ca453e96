// Fails each of an operation's allocations in turn. A child process runs it, as a fault may crash.
import { writeSync } from "node:fs";
import { py, python } from "../../mod.ts";
import { inScope, operations } from "./operations.ts";

const { set_nomemory: failFrom, remove_mem_hooks: restore } = python.import("_testcapi");

/** CPython reports some failed allocations as a SystemError, or as an error that has no message. */
const isOutOfMemory = (error) =>
  error instanceof Error &&
  (/^(Memory|System)Error$/.test(error.type) || error.message === "TypeError" ||
    isOutOfMemory(error.cause));

function attempt(operation, nth) {
  try {
    failFrom(nth, nth + 1);
    inScope(operation);
    return undefined;
  } catch (error) {
    return { error };
  } finally {
    try {
      restore();
    } catch {
      // Before 3.11 the caller's frame is an allocation, and may be the one that fails.
      restore();
    }
  }
}

/**
 * When CPython 3.12 and 3.13 fail to allocate a function, they release its code twice, with or
 * without dlpython. Spare references keep that from crashing this process.
 */
function padCodeObjects() {
  py`
    import ctypes, gc, types
    codes = [o.__code__ for o in gc.get_objects() if type(o) is types.FunctionType]
    for code in codes: codes += [inner for inner in code.co_consts if type(inner) is types.CodeType]
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(codes * 200))
  `;
}

/** CPython's compiler crashes on a failed allocation by itself, on most versions. */
const COMPILING = ["signatures", "source", "modules"];
/** In 3.13, a failed `dict.setdefault` corrupts the dict, and CPython fills new types by it. */
const MAKING_TYPES = python.info.version.startsWith("3.13.") ? ["struct sequence types"] : [];
/** In these, `list(generator)` can itself lose the generator's exception to a failed allocation. */
const LOSING_ERRORS = /^3\.1[23]\./.test(python.info.version) ? ["iteration"] : [];
const chosen = Object.entries(operations).filter(([name]) =>
  ![...COMPILING, ...MAKING_TYPES, ...LOSING_ERRORS].includes(name)
);
for (const [, operation] of [...chosen, ...chosen]) inScope(operation);
padCodeObjects();

/** Python itself survives some failures, so only a long run of successes means the end. */
const QUIET = 150;

for (const [name, operation] of chosen) {
  const others = new Set();
  let failures = 0;
  for (let nth = 0, quiet = 0; quiet < QUIET; nth++) {
    const outcome = attempt(operation, nth);
    quiet = outcome ? 0 : quiet + 1;
    if (!outcome) continue;
    failures++;
    if (!isOutOfMemory(outcome.error)) others.add(String(outcome.error).slice(0, 90));
    if (py`sum(range(${nth}))` !== nth * (nth - 1) / 2 && nth > 0) {
      throw new Error("unusable");
    }
  }
  inScope(operation);
  writeSync(1, `${JSON.stringify({ name, failures, others: [...others] })}\n`);
}
