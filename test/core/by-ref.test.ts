import { live, py, toJS } from "../../mod.ts";
import { raises, same, test } from "../support/harness.ts";

test("from_ writes and deletes `from`, and an item that is a method keeps its `this`", () => {
  const mail = { from: "a" };
  py`${live(mail)}.from_ = "x"`;
  same(mail, { from: "x" });
  py`del ${live(mail)}.from_`;
  same(mail, {});
  const own = { from_: 1 };
  py`${live(own)}.from_ = 2`;
  same(own, { from_: 2 });
  const log = new class {
    lines = [];
    info(line) {
      this.lines.push(line);
    }
  }();
  py`${log}["info"]("a")`;
  same(log.lines, ["a"]);
});

test("js.globalThis is live", () => {
  same(py`from dlpython import js; js.globalThis is js and ${globalThis} is js`, true);
});

test("what is read or returned through by_ref stays live, bigints too", async () => {
  const config = {
    debug: false,
    list: [{ n: 1 }],
    id: 5n,
    self() {
      return this.list;
    },
    later: () => Promise.resolve(config.list),
  };
  const typeOf = (value) => typeof value;
  const seen = await py`
    from dlpython import by_ref
    config = by_ref(${live({ config })}).config
    config["debug"] = True
    config.list[0].n += 1
    config.self().append(3)
    (await config.later()).append(4)
    by_ref(${() => config.list})().append(5)
    for item in config.list:
        if not isinstance(item, int): item.seen = True
    [${typeOf}(config.id), int(config.id), config.id == 5, config.list is config.list, sorted(config.list[0])]`;
  same(toJS(seen), ["bigint", 5, true, true, ["n", "seen"]]);
  same([config.debug, config.list], [true, [{ n: 2, seen: true }, 3, 4, 5]]);
  same(py`__import__("dlpython").by_ref(${live(config)})`, config);
  raises("TypeError", () => py`__import__("dlpython").by_ref({})`, /takes a live JavaScript value/);
});

test("a live plain object reads like a dict, where it has no such property", () => {
  const o = live({ a: 1, b: 2 });
  const seen =
    py`[len(${o}), dict(${o}), (lambda **k: k)(**${o}), [*${o}.values()], [*${o}.items()][0], ${o}.get("c", 3)]`;
  same(toJS(seen), [2, { a: 1, b: 2 }, { a: 1, b: 2 }, [1, 2], ["a", 1], 3]);
  same([py`${live({ items: 7 })}.items`, py`bool(${live({})})`], [7, true]);
});
