import { op, py, python, scope, toJS } from "../../mod.ts";
import { assert, collectUntil, raises, same, test } from "../support/harness.ts";

const since = (minor) => py`__import__("sys").version_info >= (3, ${minor})`;
const reading = (name = "Reading") =>
  python.structSequence({
    name,
    doc: "One measurement.",
    fields: [{ name: "value", doc: "In volts." }, "channel", "note"],
    visible: 2,
  });

test("a struct sequence type has its docs, and its instances are tuples with names", () => {
  const { type, create } = reading();
  const one = create({ value: 1.5, channel: "a", note: [1] });
  same([type.__name__, type.__doc__, type.value.__doc__], [
    "Reading",
    "One measurement.",
    "In volts.",
  ]);
  same([op.repr(one), one.length, one[1], toJS(one.note)], [
    "Reading(value=1.5, channel='a')",
    2,
    "a",
    [1],
  ]);
  same([op.eq(one, py`(1.5, "a")`), op.hash(one), one instanceof type], [
    true,
    op.hash([1.5, "a"]),
    true,
  ]);
  same([create([1, 2]).note, create([1, 2, 3]).note, create([1], { channel: 2 }).channel], [
    null,
    3,
    2,
  ]);
  raises("AttributeError", () => one.value = 2);
  same(op.repr(python.structSequence({ name: "Unit", fields: [] }).create([])), "Unit()");
});

test("instances pickle when their type is importable, and match patterns", () => {
  const { type, create } = reading("instruments.Reading");
  python.module("instruments", { Reading: type });
  const { dumps, loads } = python.import("pickle");
  const copy = loads(dumps(create([1, "a", "hidden"])));
  same([op.repr(copy), copy.note], ["instruments.Reading(value=1, channel='a')", "hidden"]);
  const match = "match one:\n case Reading(v, channel=c): out.extend([v, c])";
  const out = py`[]`;
  const run = () => python.exec(match, { one: copy, Reading: type, out });
  if (since(10)) same([run(), toJS(out)], [undefined, [1, "a"]]);
  else raises("SyntaxError", run);
});

test("unnamed fields have only a position", () => {
  const define = () =>
    python.structSequence({ name: "Gap", fields: ["a", null, "c", "d"], visible: 3 });
  if (!since(11)) return raises("TypeError", define, /need Python 3.11/);
  const { create } = define();
  const gap = create([1, 2], { c: 3, d: 4 });
  const copy = toJS(gap);
  same([op.repr(gap), copy, copy.a, copy.c, copy.d], ["Gap(a=1, 2, c=3)", [1, 2, 3], 1, 3, 4]);
  raises("TypeError", () => create({ a: 1, c: 3 }), /missing field 1/);
});

test("wrong fields are a TypeError on every version", () => {
  const { create } = reading();
  raises("TypeError", () => create({ value: 1, channel: 2, colour: 3 }), /unknown field "colour"/);
  raises("TypeError", () => create([1, 2], { value: 3 }), /duplicate field "value"/);
  raises("TypeError", () => create({ value: 1 }), /missing the field "channel"/);
  raises("TypeError", () => create([1, 2, 3, 4]), /3 fields, but got 4/);
  raises("TypeError", () => create("ab"), /from a record/);
  const refused = [
    [{ fields: ["a", "a"] }, /duplicate/],
    [{ fields: ["a"], visible: 2 }, /visible/],
    [{ fields: ["a", null], visible: 1 }, /hidden field needs a name/],
    [{ fields: ["n_fields"] }, /reserved/],
    [{ fields: ["a\0b"] }, /field 0/],
    [{ fields: [], hidden: 1 }, /no "hidden"/],
    [{ fields: [], name: "" }, /name/],
    [{}, /array of fields/],
  ];
  for (const [options, cause] of refused) {
    raises("TypeError", () => python.structSequence({ name: "Bad", ...options }), cause);
  }
});

test("a type outlives its description's maker, and a cycle through an instance is freed", async () => {
  const [one, watch] = scope(() => {
    const { create } = reading();
    const box = py`type("Box", (), {})()`;
    box.owner = create([1, 2, box]);
    return [create([1, 2]), python.import("weakref").ref(box)];
  });
  await collectUntil(() => watch() === null);
  same([watch(), op.repr(one), op.type(one).value.__doc__], [
    null,
    "Reading(value=1, channel=2)",
    "In volts.",
  ]);
});

test("toJS names the fields of CPython's own struct sequences", () => {
  const stat = python.import("os").stat_result([0, 1, 2, 3, 4, 5, 6, 7, 8, 9], {
    st_mtime: 8.5,
    st_mtime_ns: 85,
  });
  const copy = toJS(stat);
  same([copy.length, copy[8], copy.st_size, copy.st_mtime, copy.st_mtime_ns], [10, 8, 6, 8.5, 85]);
  same(Object.keys(copy).length, 10);
  const time = toJS(python.import("time").gmtime(86_400));
  same([time.length, time.tm_mday, time.tm_gmtoff], [9, 2, 0]);
  const version = toJS(python.import("sys").version_info);
  assert.ok(python.info.version.startsWith(`${version.major}.${version.minor}.`));
  const args = toJS(py`
    import sys
    seen = []
    usual, sys.unraisablehook = sys.unraisablehook, seen.append
    type("Leaky", (), {"__del__": lambda self: 1 / 0})()
    sys.unraisablehook = usual
    seen[0]
  `);
  same([args.length, args.exc_type.__name__, args.err_msg], [5, "ZeroDivisionError", args[3]]);
});
