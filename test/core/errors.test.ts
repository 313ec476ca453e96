import { py, python, PythonError, scope, toJS } from "../../mod.ts";
import { assert, caught, raises, same, test } from "../support/harness.ts";

test("a PythonError has the type, the message, the exception and both stacks", () => {
  const fail = py`
    def inner(): raise KeyError("k")
    def outer(): inner()
    outer
  `;
  function javaScriptCaller() {
    fail();
  }
  const error = caught(javaScriptCaller);
  assert.ok(error instanceof PythonError && error instanceof Error);
  same([error.name, error.type, error.message], ["PythonError", "KeyError", "KeyError: 'k'"]);
  same(toJS(error.exception.args), ["k"]);
  assert.match(error.traceback, /^Traceback[^]*def inner\(\): raise KeyError[^]*KeyError: 'k'\n$/);
  assert.match(
    error.stack,
    /^PythonError: KeyError: 'k'\n +at inner .*\n +at outer [^]*javaScriptCaller/,
  );
  same([error.cause, error.errors], [undefined, undefined]);
});

test("matches follows inheritance", () => {
  const error = caught(() => python.builtins.open("/no/such/file"));
  const { OSError, ValueError } = python.builtins;
  const kinds = ["FileNotFoundError", "OSError", "IOError", OSError, "ValueError", ValueError];
  same(kinds.map((kind) => error.matches(kind)), [true, true, true, true, false, false]);
});

test("cause is the chained exception", () => {
  const chained = (tail) =>
    caught(() => python.exec(`try: 1/0\nexcept Exception as e: raise ValueError ${tail}`, {}));
  same(chained("from e").cause.type, "ZeroDivisionError");
  same(chained("").cause.type, "ZeroDivisionError");
  same(chained("from None").cause, undefined);
  const cycle = caught(() => py`a, b = OSError(), KeyError(); b.__cause__ = a; raise a from b`);
  assert.equal(cycle.cause.cause, cycle);
});

test("errors holds the members of an exception group", () => {
  // Before 3.11, groups come from a package that gives the class the same name.
  const error = caught(() =>
    py`
      import builtins
      class BaseExceptionGroup(Exception):
          exceptions = property(lambda self: self.args[1])
      raise getattr(builtins, "ExceptionGroup", BaseExceptionGroup)("two", [KeyError(), OSError()])
    `
  );
  same(error.errors.map(({ type }) => type), ["KeyError", "OSError"]);
});

test("odd exceptions are reported like any other", () => {
  raises("SystemExit", () => python.import("sys").exit(3), /^SystemExit: 3$/);
  raises("KeyboardInterrupt", () => py`raise KeyboardInterrupt`, /^KeyboardInterrupt$/);
  raises("RecursionError", () => py`f = lambda: f(); f()`);
  raises("Mute", () => py`raise type("Mute", (Exception,), {"__str__": lambda s: 1/0})`, /failed/);
  same(py`1 + 1`, 2);
});

test("an error stays readable after its scope, and after its exception is released", () => {
  const error = caught(() => scope(() => py`int("x")`));
  assert.match(error.traceback, /int\("x"\)/);
  assert.ok(error.matches("ValueError"));
  error.exception[Symbol.dispose]();
  assert.match(error.stack, /invalid literal/);
});
