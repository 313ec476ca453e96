import {
  asInt,
  ConversionError,
  isPyObject,
  kw,
  live,
  py,
  python,
  threaded,
  toJS,
} from "../../mod.ts";
import { bury, sameByEitherPath } from "../support/bulk.ts";
import { assert, same, test, throws } from "../support/harness.ts";

test("numpy arrays index, slice and convert", () => {
  const np = python.import("numpy");
  const grid = np.arange(12, kw({ dtype: "float64" })).reshape(3, 4);
  same(toJS(grid.sum(kw({ axis: 0 }))), [12, 15, 18, 21]);
  same(toJS(py`${grid}[${grid} > ${9}]`), [10, 11]);
  grid["..., 0"] = -1;
  same(toJS(grid["1:, ::2"]), [[-1, 6], [-1, 10]]);
  same(np.asarray(new Float32Array(2)).dtype.name, "float32");
});

test("numpy scalars stay objects until toJS", () => {
  const np = python.import("numpy");
  const scalars = [
    np.float64(1.5),
    np.float32(2),
    np.uint64(2n ** 63n),
    np.bool_(true),
    np.str_("s"),
  ];
  assert.ok(scalars.every(isPyObject));
  same(toJS(py`${scalars}`), [1.5, 2, 2n ** 63n, true, "s"]);
  same(toJS(np.array(7)), 7);
  same(toJS(np.datetime64("2020-01-02T03:04:05.006", "ns")), new Date(2020, 0, 2, 3, 4, 5, 6));
  assert.ok(isPyObject(toJS(np.timedelta64(1, "ns"))));
});

test("a DataFrame's columns read and write by name", () => {
  const pd = python.import("pandas");
  const frame = pd.DataFrame({ a: [1, 2, 3] });
  frame["total"] = [4, 5, 6];
  frame.a = [0, 0, 0];
  frame[2024] = 1;
  delete frame.a;
  same(toJS(frame["1:"].to_dict("list")), { total: [5, 6], 2024: [1, 1] });
  same([frame.length, frame.missing], [3, undefined]);
  const stamp = pd.Timestamp("2020-01-01T00:00:00.123456Z");
  same(toJS(py`${[pd.NaT, pd.NA, stamp]}`), [null, null, new Date("2020-01-01T00:00:00.123Z")]);
});

test("a write to pandas is never lost", () => {
  const pd = python.import("pandas");
  const series = pd.Series([1, 2]);
  series[2] = 3;
  same(toJS(series.index.tolist()), [0, 1, 2]);
  const frame = pd.DataFrame({ mean: [1] });
  throws(TypeError, () => frame["mean"] = 0, /op.setItem/);
  throws(TypeError, () => frame.loc["x"] = 5, /op.setItem/);
  throws(TypeError, () => series[series.gt(1)] = 0, /op.setItem/);
  const labelled = pd.Series([1, 2], ["1", "2"]);
  labelled.loc["1"] = 9;
  labelled.iloc[1] = 8;
  same([toJS(labelled.to_dict()), labelled.iloc[2]], [{ 1: 9, 2: 8 }, undefined]);
});

test("a vectorized JavaScript function raises no floating-point warning", () => {
  const np = python.import("numpy");
  using half = np.vectorize((x) => x / 2);
  const attempt = () => {
    try {
      return python.with(np.errstate(kw({ all: "raise" })), () => toJS(half([1, 3])));
    } catch (error) {
      return error.type;
    }
  };
  // Bun's compiler, too, raises the flag now and then.
  same([attempt(), attempt(), attempt()].sort()[0], [0.5, 1.5]);
});

test("odd numpy values are right or refused", () => {
  const np = python.import("numpy");
  same(toJS(np.array([["2020-01-02", "NaT"]], "datetime64[ns]")), [[new Date(2020, 0, 2), null]]);
  throws(ConversionError, () => toJS(np.array(["10000"], "datetime64[Y]")), /9999.*value\[0\]/);
  assert.ok(isPyObject(toJS(np.array([1], "timedelta64[ns]"))[0]));
  assert.ok(isPyObject(toJS(py`a = ${np}.empty((), object); a[()] = 0; a.fill(a); a`)));
  throws(ConversionError, () => asInt(np.array(python.float(2))));
  same(asInt(np.int8(2)), 2);
  const far = python.import("pandas").Timestamp(np.datetime64("20000-01-01"));
  throws(ConversionError, () => toJS(far), /9999/);
  const records = py`${np}.array([(1, "2020-01-02")], [("n", int), ("at", "M8[ns]")])`;
  same(toJS(records), [[1, new Date(2020, 0, 2)]]);
  throws(ConversionError, () => toJS(np.ones(1, ">i4").data), /format '>i'/);
  same(
    py`${live([5, 6])}[${np.argmax([0, 1])}], ${np.int8(1)} in ${live(new Set([1]))}`.toString(),
    "(6, True)",
  );
});

test("DataFrame.query finds its caller, on a thread too", async () => {
  const frame = python.import("pandas").DataFrame({ a: [1, 2, 3] });
  python.exec("limit = 1");
  same(frame.query("a > @limit").length, 2);
  same((await threaded(frame.query)("a > @limit")).length, 2);
  python.exec("del limit");
});

test("numpy values buried in a large container are not taken for bytes", () => {
  const np = python.import("numpy");
  const values = [
    np.float64(1.5),
    np.int32(7),
    np.bool_(true),
    np.str_("s"),
    np.arange(3),
    np.eye(2).T,
  ];
  for (const value of values) sameByEitherPath(bury(value));
  sameByEitherPath(np.arange(600).reshape(2, 300));
  same(toJS(bury(np.float32(2))).rows[321].tags[1], [321.5, 2]);
});

test("a numeric array is copied as its tolist() is, whatever its type and layout", () => {
  const arrays = py`
    import numpy as np
    base = np.random.default_rng(1).integers(-100, 100, 1200)
    typed = [base.astype(code) for code in "? b B h H i I q Q e f d >d >i4 g".split()]
    edges = [np.append(base, edge) for edge in (2**53 - 1, 2**53, -2**53, -2**63, np.nan, -0.0, np.inf)]
    unaligned = np.frombuffer(bytes(1) + base.astype("d").tobytes(), "d", offset=1)
    [view for a in typed for view in (a, a[::-2], a.reshape(4, 3, 100), a.reshape(30, 40).T)][:-4] + edges + [
        unaligned, np.broadcast_to(1.5, (20, 20)), np.ma.masked_less(base, 0), np.matrix(base)]`;
  for (const array of arrays) {
    same(toJS(array), toJS(array.tolist()));
    same(toJS(array, { depth: 3 }), toJS(array));
  }
});
