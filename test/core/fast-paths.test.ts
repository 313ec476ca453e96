// Each fast path against the general one, which a subclass takes.
import fc from "fast-check";
import { isPyObject, op, py, scope, stream, toJS, toPy } from "../../mod.ts";
import { raises, same, test } from "../support/harness.ts";
import { holds, plain } from "../support/values.ts";

function outcome(body) {
  try {
    const result = body();
    return isPyObject(result)
      ? op.repr(result).replace(/(of \w+ object )?at 0x\w+/, "")
      : typeof result === "function"
      ? "function"
      : result;
  } catch (error) {
    return error.type ?? error.name;
  }
}

const key = fc.oneof(
  fc.integer({ min: -6, max: 6 }).map(String),
  fc.constantFrom(
    ..."length get items then toJSON a b 01 -0 - 1: 1.0 1e0 9999999999 __len__ constructor".split(
      " ",
    ),
    "",
    " 1",
    ...["0.5", "true", "null", "a,b", "None"],
  ),
);

test("property: exact containers read and write as their subclasses do", () => {
  const subclasses =
    py`{kind: type(kind.__name__, (kind,), {"__slots__": (), "__doc__": kind.__doc__}) for kind in (list, tuple, dict)}`;
  const entries = fc.array(fc.tuple(fc.oneof(key, fc.integer({ min: -3, max: 3 })), plain), {
    maxLength: 6,
  });
  holds([entries, key, key], (pairs, read, written) =>
    scope(() => {
      const dict = toPy(new Map(pairs));
      for (const exact of [dict, py`list(${dict}.values())`, py`tuple(${dict}.values())`]) {
        const general = py`${subclasses}[type(${exact})](${exact})`;
        const [fast, slow] = [exact, general].map((object) => [
          outcome(() => object[read]),
          outcome(() => object[written] = 1.5),
          outcome(() => object[written]),
          outcome(() => [...object].map((item) => op.repr(item))),
          outcome(() => [object.map(op.repr), object.indexOf(1.5)]),
          op.repr(object),
        ]);
        same(fast, slow);
      }
    }), 300);
});

test("a container that changes while it is iterated behaves as in Python", () => {
  const [list, dict] = py`[1, 2, 3], {"a": 1}`;
  same(Array.from(list, (item) => (list.pop(), item)), [1, 2]);
  raises("RuntimeError", () => Array.from(dict, () => dict.b = 2));
});

test("what an object can do follows its class as that changes, is replaced or dies", () => {
  const object = py`type("Plain", (), {})()`;
  same([object[0], object.length], [undefined, undefined]);
  py`kind = type(${object}); kind.__getitem__ = lambda self, key: key; kind.__len__ = lambda self: 3`;
  same([object[0], object.length], [0, 3]);
  py`${object}.__class__ = type("Other", (), {})`;
  same([object[0], object.length], [undefined, undefined]);
  for (let round = 0; round < 20; round++) {
    using made = py`type("Short", (), {"__len__": lambda self: 1} if ${round % 2} else {})()`;
    same(made.length, round % 2 ? 1 : undefined);
    py`__import__("gc").collect(0)`;
  }
});

test("text and bytes are exact on both sides of each size at which their path changes", () => {
  const echo = py`lambda value: value`;
  for (const size of [0, 1, 48, 49, 2047, 2048, 2049, 4095, 4096, 4097]) {
    for (const last of ["z", "é", "日", "\ud800", "😀"]) {
      const text = "a".repeat(size) + last;
      same([echo(text), toJS(py`[${text}]`)], [text, [text]]);
    }
    const bytes = Uint8Array.from({ length: size + 2 }, (_, index) => index).subarray(2);
    same(toJS(echo(bytes)), bytes.slice());
  }
});

test("property: an attribute reads as getattr gives it, however its class has changed", () => {
  const changes = py`
    import sys
    caller = lambda *_: sys._getframe(1).f_globals["__name__"]
    [
        lambda o: vars(o).update(x=1),
        lambda o: vars(o).update(x=None),
        lambda o: vars(o).clear(),
        lambda o: setattr(type(o), "x", 2),
        lambda o: setattr(type(o), "x", lambda self: 3),
        lambda o: setattr(type(o), "x", property(caller, print)),
        lambda o: setattr(type(o), "__getattr__", caller),
        lambda o: setattr(type(o), "__getattribute__", lambda s, n: 4 if n == "x" else object.__getattribute__(s, n)),
        lambda o: setattr(o, "__class__", type("Other", type(o).__bases__, {})),
    ]`;
  const called = (value) => typeof value === "function" ? value() : value;
  holds([fc.boolean(), fc.array(fc.nat(changes.length - 1))], (isModule, steps) =>
    scope(() => {
      const object = isModule
        ? py`type("M", (type(__import__("sys")),), {})("m")`
        : py`type("O", (), {})()`;
      for (const step of steps) {
        changes[step](object);
        same(
          called(object.x),
          op.hasAttr(object, "x") ? called(op.getAttr(object, "x")) : undefined,
        );
      }
    }));
});

test("a module's attribute reads as getattr gives it, however the module has changed", () => {
  const module = py`type(__import__("sys"))("m")`;
  same(module.x, undefined);
  py`vars(${module}).update(x=1, __getattr__=lambda name: name.upper())`;
  same([module.x, module.y, module.__name__], [1, "Y", "m"]);
  py`${module}.__class__ = type("M", (type(${module}),), {"x": property(lambda self: 2)})`;
  same([module.x, module.y], [2, "Y"]);
});

test("property: a dict subclass reads as one with a __getitem__ of its own does", () => {
  const pairsOfKinds = py`
    import collections
    def kinds(base, members):
        own = {"__getitem__": lambda self, key: base.__getitem__(self, key)}
        return type("Kind", (base,), members), type("Kind", (base,), {**members, **own})
    members = ({}, {"a": 5}, {"__getattr__": lambda self, name: None}, {"__missing__": lambda self, key: 7}, {"__contains__": lambda self, key: False})
    [kinds(base, more) for base in (dict, collections.OrderedDict, collections.Counter) for more in members]`;
  const entries = fc.array(fc.tuple(key, plain), { maxLength: 6 });
  holds(
    [entries, key, fc.nat(14), fc.boolean()],
    (pairs, read, which, hasAttribute) =>
      scope(() => {
        const [fast, slow] = pairsOfKinds[which].map((kind) => {
          const object = py`made = ${kind}(); [made.__setitem__(*pair) for pair in ${pairs}]; made`;
          if (hasAttribute) op.setAttr(object, "b", "attribute");
          return ["a", "b", read].map((name) => outcome(() => object[name]));
        });
        same(fast.slice(0, 2), slow.slice(0, 2));
        if (typeof fast[2] !== "string") same(fast[2], slow[2]);
      }),
    300,
  );
});

test("property: a stream gives the same items and the same end with any buffer", async () => {
  const source = py`
    def source(items, fails):
        yield from items
        if fails: raise KeyError("end")
    source`;
  const drain = async (items) => {
    const seen = [];
    try {
      for await (const item of items) seen.push(outcome(() => item));
    } catch (error) {
      seen.push(error.type);
    }
    return seen;
  };
  const inputs = fc.tuple(fc.array(plain, { maxLength: 30 }), fc.boolean(), fc.nat(40));
  for (const [items, fails, buffer] of fc.sample(inputs, { seed: 1, numRuns: 60 })) {
    same(await drain(stream(source(items, fails), { buffer })), await drain(source(items, fails)));
  }
});
