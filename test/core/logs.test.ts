import { kw, py, python, PythonError, threaded, toJS } from "../../mod.ts";
import { assert, same, test, throws } from "../support/harness.ts";

const logging = () => python.import("logging");

function listening(options) {
  const records = [];
  const hook = python.onLog((record) => records.push(record), options);
  return Object.assign(hook, { records, texts: () => records.map(({ message }) => message) });
}

test("a record is plain data, as it was when it was logged", async () => {
  using heard = listening();
  const before = Date.now() - 1;
  await threaded(py`
    import dataclasses, datetime, decimal, logging
    Point = dataclasses.make_dataclass("Point", ["x"])
    def run():
        cart = {"items": [1]}
        cart["self"] = cart
        when = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
        extra = {"cart": cart, "price": decimal.Decimal("1.10"), "at": Point(2), "odd": range(3), "when": when}
        try: 1 / 0
        except ZeroDivisionError: logging.getLogger("shop.cart").exception("%s failed", "order", extra=extra)
        cart["items"].append(2)
        logging.getLogger("shop").critical("%d", "no number")
    run`)();
  const [{ time, error, file, ...rest }, unformatted] = heard.records;
  same(rest, {
    level: "error",
    logger: "shop.cart",
    message: "order failed",
    line: 10,
    extra: {
      cart: { items: [1], self: "..." },
      price: "1.10",
      at: { x: 2 },
      odd: "range(0, 3)",
      when: new Date("2024-01-01"),
    },
  });
  assert.ok(time >= before && time <= Date.now() + 1 && file.startsWith("<py"));
  assert.ok(error instanceof PythonError && error.traceback.includes("1 / 0"));
  same([unformatted.extra, unformatted.error], [{}, undefined]);
  assert.match(unformatted.message, /^%d .*no number/);
});

test("a level is the listener's own, and Python's handlers and settings are left alone", () => {
  const { getLogger, root, StreamHandler } = logging();
  const [text, log] = [python.import("io").StringIO(), getLogger("levels")];
  const handler = StreamHandler(text);
  log.addHandler(handler);
  log.propagate = false;
  getLogger("levels.quiet").setLevel("ERROR");
  const settings = () => [root.level, root.handlers.length, log.isEnabledFor(20)];
  const before = settings();
  {
    using all = listening({ level: "debug" });
    using usual = listening();
    using severe = listening({ level: "error" });
    for (const level of ["debug", "warning", "error"]) log[level](level);
    getLogger("levels.quiet").warning("unwanted");
    logging().warning("root");
    same([all, usual, severe].map((one) => one.texts().join()), [
      "debug,warning,error,root",
      "warning,error,root",
      "error",
    ]);
  }
  same([text.getvalue(), settings()], ["warning\nerror\n", before]);
  log.removeHandler(handler);
  throws(TypeError, () => python.onLog(() => {}, { level: "loud" }), /"level" must be/);
  throws(TypeError, () => python.onLog(() => {}, { levels: "info" }), /Unknown option/);
  throws(TypeError, () => python.onLog(), /takes a function/);
});

test("warnings are heard, unless Python is recording them", () => {
  using heard = listening();
  const count = py`
    import warnings
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.warn("old", FutureWarning)
        with warnings.catch_warnings(record=True) as caught: warnings.warn("theirs")
    len(caught)`;
  const [{ level, logger, message, line }, ...others] = heard.records;
  same([level, logger, message, line, others, count], [
    "warning",
    "py.warnings",
    "FutureWarning: old",
    5,
    [],
    1,
  ]);
});

test("a flood is bounded and counted, and its writer does not wait", () => {
  using heard = listening();
  py`
    import logging, threading
    def flood():
        for n in range(10_500): logging.getLogger("flood").error(n)
    thread = threading.Thread(target=flood)
    thread.start()
    thread.join()`;
  heard[Symbol.dispose]();
  same(heard.texts().slice(0, -1), Array.from({ length: 10_000 }, (_, n) => String(n)));
  same([heard.records.at(-1).logger, heard.records.at(-1).extra], ["dlpython", { dropped: 500 }]);
});

test("a handler in JavaScript serves a thread while a plain call waits for its lock", async () => {
  const { Formatter, getLogger, Handler, StreamHandler } = logging();
  const heard = [];
  const Own = python.class("Own", [Handler], { emit: (_, record) => void heard.push(record.msg) });
  const formatted = StreamHandler(python.import("io").StringIO());
  formatted.setFormatter(
    python.class("Format", [Formatter], { format: (_, record) => `${heard.push(record.msg)}` })(),
  );
  const log = getLogger("locks");
  for (const handler of [Own(), formatted]) {
    log.addHandler(handler);
    const pending = threaded(log.error)("thread");
    while (py`${handler}.lock.acquire(False) and not ${handler}.lock.release()`);
    log.error("plain", kw({}));
    await pending;
    log.removeHandler(handler);
    same(heard.splice(0), ["thread", "plain"]);
  }
  same(toJS(log.handlers), []);
});
