import fc from "fast-check";
import { runtime } from "../../ffi/runtime/mod.ts";
import { keep, op, py, python, PythonError, ReleasedError, scope, toJS, toPy } from "../../mod.ts";
import { adopt, capi, pointerOf, withGil } from "../../src/capi/mod.ts";
import { parseIndex } from "../../src/object/index-keys.ts";
import { assert, caught, collectUntil, same, test, throws } from "../support/harness.ts";
import { holds, scalar, text } from "../support/values.ts";

const key = fc.oneof(fc.integer(), text);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.date({ min: new Date("0001-01-02"), max: new Date("9999-12-30"), noInvalidDate: true }),
    fc.uint8Array(),
    fc.uniqueArray(key).map((members) => new Set(members)),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(text, tie("value"), { noNullPrototype: true, maxKeys: 4 }),
    // With only strings for keys, it would come back as a plain object.
    fc.array(fc.tuple(key, tie("value")), { maxLength: 3 }).map((entries) =>
      new Map([[1, null], ...entries])
    ),
  ),
}));

test("property: any value makes the round trip, directly and through a callback", () => {
  holds([value], (sent) =>
    scope(() => {
      same(toJS(toPy(sent)), sent);
      same(toJS(py`${(argument) => toJS(argument)}(${sent})`), sent);
    }), 400);
});

test("property: a string has the code points that JavaScript sees", () => {
  holds(
    [text],
    (sent) =>
      same(
        py`" ".join(str(ord(c)) for c in ${sent})`,
        [...sent].map((c) => c.codePointAt(0)).join(" "),
      ),
    400,
  );
});

const STEPS = [
  "create",
  "alias",
  "call",
  "release",
  "scope",
  "export",
  "drop",
  "collectJs",
  "collectPython",
  "turn",
];

test("property: in any order of events, what is held lives and the rest is freed", async () => {
  const [Thing, alive, stored] = py`
    import weakref
    alive = weakref.WeakSet()
    class Thing:
        def __init__(self, number): self.number = number; self.itself = self; alive.add(self)
        def plus(self, other): return self.number + other
    Thing, alive, []
  `;
  function perform(held, step, pick) {
    const entry = held[pick % held.length];
    const use = () => same(entry.object.plus(1), entry.number + 1);
    if (step === "create" || !entry) held.push({ object: Thing(pick), number: pick });
    else if (step === "drop") held.splice(pick % held.length, 1);
    else if (step === "collectJs") runtime.collectGarbage();
    else if (step === "collectPython") python.collect();
    else if (entry.released) throws(ReleasedError, use);
    else if (step === "call") use();
    else if (step === "alias") held.push({ ...entry, object: entry.object.itself });
    else if (step === "release") entry.released = !entry.object[Symbol.dispose]();
    else if (step === "export") {
      stored.append(python.tuple([((n) => () => n)(entry.number), entry.number]));
    } else if (step === "scope") {
      const returned = scope(() => {
        held.push({ ...entry, object: keep(entry.object.itself) }, {
          ...entry,
          object: entry.object.itself,
          released: true,
        });
        return entry.object.itself;
      });
      held.push({ ...entry, object: returned });
    }
  }
  const steps = fc.array(fc.tuple(fc.constantFrom(...STEPS), fc.nat(1000)), {
    minLength: 10,
    maxLength: 25,
  });
  await fc.assert(
    fc.asyncProperty(steps, async (plan) => {
      const held = [];
      for (const [step, pick] of plan) {
        if (step === "turn") await new Promise((resolve) => setTimeout(resolve));
        perform(held, step, pick);
      }
      held.forEach((_, index) => perform(held, "call", index));
      assert.ok(py`all(function() == number for function, number in ${stored})`);
      stored.clear();
      held.length = 0;
    }),
    { seed: 1, numRuns: 25 },
  );
  await collectUntil(() => alive.length === 0);
  same(alive.length, 0);
});

test("property: a slice key means what Python's parser says, or is a name", () => {
  const keys = py`type("Keys", (), {"__getitem__": lambda self, key: repr(key)})()`;
  const token = fc.constantFrom(
    "0",
    "1",
    "-7",
    "10",
    "99999999999999999999",
    ":",
    ":",
    "::",
    ",",
    ", ",
    " ",
    "...",
    "None",
    "-",
    ".",
    "x",
  );
  let indexes = 0;
  holds([fc.array(token, { maxLength: 6 }).map((tokens) => tokens.join(""))], (source) => {
    if (!parseIndex(source)) return same(keys[source], op.repr(source));
    indexes++;
    same(keys[source], python.eval(`keys[${source}]`, { keys }));
  }, 2000);
  assert.ok(indexes > 100);
});

test("property: a signature binds as the same def does, or is refused as it is", () => {
  const part = fc.constantFrom(
    "a",
    "b=2",
    "c=3",
    "*",
    "/",
    "*rest",
    "**more",
    "d: int",
    "e=(1, 2)",
    "",
    ")",
    "#",
    "a b",
  );
  const outcome = (body) => {
    try {
      return op.repr(body());
    } catch (error) {
      return error.type;
    }
  };
  holds([
    fc.array(part, { maxLength: 4 }),
    fc.array(fc.nat(), { maxLength: 3 }),
    fc.subarray(["a", "b", "d", "z"]),
  ], (parts, args, names) =>
    scope(() => {
      const signature = parts.join(", ");
      const keywords = Object.fromEntries(names.map((name) => [name, name]));
      const call = (make) => outcome(() => py`${make()}(*${args}, **${keywords})`);
      const real = () =>
        py`
          import inspect
          made = {}
          exec("def f(" + ${signature} + "\n): return [value for _, value in sorted(locals().items(), key=order)]", made)
          made["order"] = lambda item: list(inspect.signature(made["f"]).parameters).index(item[0])
          made["f"]`;
      same(call(() => python.function((...bound) => bound, { signature })), call(real), signature);
    }), 400);
});

const UNITS = {
  b: fc.nat(255),
  h: fc.integer({ min: -(2 ** 15), max: 2 ** 15 - 1 }),
  i: fc.integer(),
  I: fc.nat().map((half) => 2 * half),
  L: fc.maxSafeInteger(),
  K: fc.bigInt(2n ** 53n, 2n ** 64n - 1n),
  n: fc.maxSafeInteger(),
  f: fc.float(),
  d: fc.double(),
  s: fc.string({ unit: "grapheme" }),
  z: fc.constantFrom(null, "z"),
};
const { group } = fc.letrec((tie) => ({
  unit: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(...Object.entries(UNITS).map(([code, values]) => values.map((one) => [code, [one]]))),
    tie("group"),
  ),
  group: fc.array(tie("unit"), { maxLength: 5 }).map((
    units,
  ) => [`(${units.map(([code]) => code).join("")})`, units.flatMap(([, values]) => values)]),
}));

test("property: what a format builds, the same format parses", () => {
  holds([group], ([format, values]) =>
    withGil(() => {
      using tuple = adopt(capi.Py_BuildValue(format, ...values));
      same(capi.PyArg_ParseTuple(pointerOf(tuple), format.slice(1, -1)), values);
    }), 400);
});

test("property: any format string gives a value or an error, never a crash", () => {
  const format = fc.string({
    unit: fc.constantFrom(..."isdOyzwet#*()[]{}|$:;,%.lD! "),
    maxLength: 6,
  });
  const tuple = python.tuple([1, "a", python.tuple([2])]);
  holds([format, fc.array(fc.constantFrom(1, "a", null), { maxLength: 3 })], (source, inputs) => {
    const calls = [
      () => capi.Py_DecRef(capi.Py_BuildValue(source, ...inputs)),
      () => capi.PyArg_ParseTuple(pointerOf(tuple), source, ...inputs),
      () => capi.PyArg_Parse(pointerOf(tuple), source, ...inputs),
      () =>
        capi.PyArg_ParseTupleAndKeywords(
          pointerOf(tuple),
          null,
          source,
          ["a", "b", "c"],
          ...inputs,
        ),
      () => capi.PyOS_snprintf(new Uint8Array(8), 8, source, ...inputs),
      () => capi.PyErr_Format(capi.PyExc_ValueError, source, ...inputs),
    ];
    for (const call of calls) {
      const error = caught(() => (withGil(call), assert.fail("it worked")));
      assert.ok(
        error instanceof TypeError || error instanceof PythonError || error.message === "it worked",
        error,
      );
    }
  }, 1000);
});
