import { asInt, ConversionError, isPyObject, kw, py, python, toJS } from "../../mod.ts";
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
});

test("odd numpy values are right or refused", () => {
  const np = python.import("numpy");
  same(toJS(np.array([["2020-01-02", "NaT"]], "datetime64[ns]")), [[new Date(2020, 0, 2), null]]);
  throws(ConversionError, () => toJS(np.array(["10000"], "datetime64[Y]")), /9999.*value\[0\]/);
  assert.ok(isPyObject(toJS(np.array([1], "timedelta64[ns]"))[0]));
  assert.ok(isPyObject(toJS(py`a = ${np}.empty((), object); a[()] = 0; a.fill(a); a`)));
  throws(ConversionError, () => asInt(np.array(python.float(2))));
  same(asInt(np.int8(2)), 2);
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
