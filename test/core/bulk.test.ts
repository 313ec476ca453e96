import fc from "fast-check";
import { ConversionError, op, py, python, scope, toJS, toPy } from "../../mod.ts";
import { BULK_FROM } from "../../src/convert/to-python-bulk.ts";
import { readInBulk } from "../../src/convert/to-js-bulk.ts";
import { lend } from "../../src/convert/to-python.ts";
import { features } from "../../ffi/compat.ts";
import { withGil } from "../../src/gil/gil.ts";
import { assert, same, test, throws } from "../support/harness.ts";
import { holds, number, plain, scalar } from "../support/values.ts";
import { account, bury, sameByEitherPath } from "../support/bulk.ts";

test("bulk out: plain data takes the bulk path and equals the general one", () => {
  let inBulk = 0;
  holds([fc.array(plain, { minLength: 1, maxLength: 2 })], (items) =>
    scope(() => {
      const list = toPy(items);
      sameByEitherPath(list);
      same(toJS(list), items);
      if (withGil(() => readInBulk(lend(list)))) inBulk++;
    }));
  // With no GIL, another thread could change a container while it is read.
  assert.ok(
    features.freeThreading() ? inBulk === 0 : inBulk > 30,
    `only ${inBulk} cases went in bulk`,
  );
});

test("bulk out: odd values buried in a large container change nothing", () => {
  const odd = [
    "b'bytes'",
    "bytearray(b'a')",
    "memoryview(b'ab')",
    "__import__('array').array('d', [1.5])",
    "type('I', (int,), {})(3)",
    "type('S', (str,), {})('s')",
    "type('L', (list,), {})([1])",
    "__import__('collections').OrderedDict(b=1, a=2)",
    "__import__('time').gmtime(0)",
    "10**5000",
    "-2**63",
    "2**53",
    "-(2**53 - 1)",
    "2**31",
    "-0.0",
    "float('nan')",
    "1j",
    "...",
    "StopIteration",
    "{3, 1, 2, 100, -5}",
    "frozenset('abc')",
    "{1: 'a', 'b': 2}",
    "{(1, 2): 3}",
    "[(), ()]",
    "'\\ud83d\\ude00'",
    "'\\ud800'",
    "__import__('sys').intern('é' * 300)",
    "len",
    "(lambda: 0).__code__",
    "(lambda a: [a, {'k': a}, a])([1])",
    "(lambda a: a.append((a,)) or a)([])",
    "(lambda d: d.update(self=d) or d)({})",
  ];
  for (const source of odd) scope(() => sameByEitherPath(bury(python.eval(`[${source}]`))));
  holds(
    [fc.shuffledSubarray(odd, { maxLength: 3 }), fc.nat(499)],
    (sources, at) => scope(() => sameByEitherPath(bury(python.eval(`[${sources}]`), at))),
    20,
  );
});

test("bulk out: what the general path refuses is refused", () => {
  const nest = (levels) =>
    py`
    value = []
    for _ in range(${levels} - 1): value = [value]
    value`;
  sameByEitherPath(nest(1000));
  throws(ConversionError, () => toJS(nest(1001)), /1000 levels/);
  throws(ConversionError, () => toJS(py`[{"\ud83d\ude00": 1, "\U0001F600": 2}]`), /merge/);
});

test("bulk in: a long Array equals the same items sent by the general path", () => {
  const [shared, cycle] = [{ list: [1] }, { map: new Map() }];
  cycle.map.set("back", cycle).set("shared", shared.list);
  cycle.self = [cycle];
  const deep = Array.from({ length: 100 }).reduce((inner) => [inner, shared], 0);
  const odd = fc.constantFrom(
    ...[shared, shared.list, cycle, deep, undefined, 10n ** 400n, new Set([[1]]), new Date(0)],
    ...[
      Uint8Array.of(1),
      Object.create(null),
      new Array(100),
      "\ud83d\ude00\ude00\ud83d\u07ff\u0800",
    ],
    ...[-(2 ** 31) - 1, 2 ** 45, 1 - 2 ** 53],
  );
  const buried = odd.map((value) => ({ id: 1, tags: ["a", [value]], value }));
  const item = fc.oneof(number, scalar, plain, odd, buried);
  holds(
    [fc.array(item, { minLength: BULK_FROM, maxLength: 2 * BULK_FROM })],
    (items) =>
      scope(() => {
        const inBulk = toPy(items);
        const oneByOne = py`list(${new Map(items.entries())}.values())`;
        same(op.repr(inBulk), op.repr(oneByOne));
        same(account(toJS(inBulk)), account(toJS(oneByOne)));
      }),
    60,
  );
});

test("bulk in: what has no rule is converted or refused as usual, with its path", () => {
  const rows = Array.from({ length: 500 }, (_, id) => ({ id, tags: [] }));
  const object = py`object()`;
  rows[7].tags.push(object, Math.abs, new URL("a:b"));
  const last = rows[499];
  const copy = toPy([last, rows, rows[3].tags], { convert: String });
  assert.ok(py`a, rows, b = ${copy}; a is rows[499] and b is rows[3]["tags"]`);
  assert.ok(py`a, b, c = ${copy}[1][7]["tags"]; a is ${object} and b(-1) == 1 and c == "a:b"`);
  const refused = [Symbol(), { [Symbol()]: 1 }, new Date(NaN), new Array(2 ** 30)];
  for (const value of refused) {
    rows[321].tags[0] = value;
    throws(ConversionError, () => toPy({ rows }), /at value\.rows\[321\]\.tags\[0\]\)/);
  }
  rows[321].tags[0] = Array.from({ length: 998 }).reduce((inner) => [inner], 0);
  throws(ConversionError, () => toPy(rows), /1000 levels/);
  assert.ok(python.import("gc").isenabled());
});

test("bulk in: the collector meets no half-filled list, and is left as it was", () => {
  const gc = python.import("gc");
  const rows = Array.from({ length: 777 }, () => ({ list: [1] }));
  const scan = py`
    lambda *_: [list(o) for o in ${gc}.get_objects(0) + ${gc}.get_objects(1) if type(o) is list]`;
  gc.callbacks.append(scan);
  try {
    same(toJS(toPy(rows)), rows);
    gc.disable();
    same([toPy(rows).length, gc.isenabled()], [777, false]);
  } finally {
    gc.enable();
    gc.callbacks.remove(scan);
  }
});

test("bulk in: each item is read once, and holes, sharing and cycles are kept", () => {
  const items = new Array(1000).fill(0.5);
  const shared = [1];
  let reads = 0;
  for (const index of [0, 400]) {
    Object.defineProperty(items, index, { get: () => ++reads > 1 ? "text" : 1 });
  }
  Object.assign(items, { 500: shared, 600: shared, 700: items });
  delete items[800];
  assert.ok(
    py`a = ${items}; a[500] is a[600] and a[700] is a and (a[0], a[400], a[800]) == (1, "text", None)`,
  );
  same(reads, 2);
});
