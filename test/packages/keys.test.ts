// Keys that JavaScript's [] and `in` leave in doubt, on the libraries where that matters.
import { at, live, op, py, python, scope, toPlain } from "../../mod.ts";
import { raises, same, test, throws } from "../support/harness.ts";

const [pd, pl, pa] = ["pandas", "polars", "pyarrow"].map((name) => () => python.import(name));

test("a column whose name spells an index is found, or refused where the index exists too", () => {
  for (const table of [pl().DataFrame, pa().table]) {
    const data = table({ 1: [7, 8], 2024: [9, 10], "10:30": [1, 2] });
    same(toPlain([data[2024], data["10:30"], data[at("1")]]), [[9, 10], [1, 2], [7, 8]]);
    throws(TypeError, () => data["1"], /name or an index.*at\("1"\).*at\(1\)/);
  }
  const sqlite3 = python.import("sqlite3");
  const database = sqlite3.connect(":memory:");
  database.row_factory = sqlite3.Row;
  const row = database.execute("select 1, 42, 2024").fetchone();
  database.close();
  same([row[0], row[2024]], [1, 2024]);
  throws(TypeError, () => row[1], /name or an index/);
  same(toPlain(pa().table({ 0: [7], 1: [8] })[1]), [8]);
});

test("a new label of loc is of the kind that the index has", () => {
  const [named, numbered] = [["2023"], [2023]].map((index) => pd().DataFrame({ a: [1] }, index));
  named.loc["2024"] = numbered.loc[2024] = [5];
  same(toPlain([named.index, numbered.index]), [["2023", "2024"], [2023, 2024]]);
  const [totals, dated] = [["total"], pd().to_datetime(["2023"])]
    .map((index) => pd().DataFrame({ a: [1] }, index));
  totals.loc[totals.length] = dated.loc["2025"] = [5];
  const expected = py`d = ${dated}.iloc[:1].copy(); d.loc["2025"] = [5]; d.index`;
  same(toPlain([totals.index, dated.index]), [["total", 1], toPlain(expected)]);
});

test("a time of day is a name beside other times, and is refused where its slice is empty", () => {
  const frame = pd().DataFrame({ a: python.builtins.range(40) });
  frame["10:30"] = 0;
  frame["09:30"] = 1;
  same("10:30" in frame, false);
  frame["10:30"] = 2;
  same(toPlain([frame.a.sum(), frame["10:30"].sum()]), [390, 80]);
  const short = pd().DataFrame({ a: [1] });
  throws(TypeError, () => short["10:30"] = -1, /at\("10:30"\).*python.slice\(10, 30\)/);
});

test("quantiles and counts of booleans are found by their labels", () => {
  const quantiles = pd().Series([1, 2, 3]).quantile([0.25, 0.5]);
  const counts = pd().Series([true, true, false]).value_counts();
  same(toPlain([quantiles[0.5], quantiles.loc[0.25], counts[true]]), [2, 1.5, 2]);
  quantiles[0.5] = 9;
  quantiles.loc[0.25] = 8;
  same(toPlain([quantiles, quantiles.index]), [[8, 9], [0.25, 0.5]]);
  const graph = python.import("networkx").Graph([[0.5, 1]]);
  same([graph.degree[0.5], 0.5 in graph], [1, true]);
  raises("TypeError", () => pl().Series([1, 2, 3])[1.5] = 9);
});

test("in searches a frame's columns, and a tag's attributes", () => {
  const { columns } = pd().DataFrame({ a: [1], 2024: [2] });
  same(["a", "2024", "b"].map((name) => name in columns), [true, true, false]);
  same("a" in pl().Series([1]), false);
  const { a } = python.import("bs4").BeautifulSoup("<a id=x>Price: 12</a>", "html.parser");
  same(["id" in a, "href" in a, a.string.includes("Price")], [true, false, true]);
});

test("numpy takes a live typed array by its type, whole numbers or not", () => {
  same(python.import("numpy").array(live(new Float64Array([1, 2]))).dtype.name, "float64");
});

test("on every kind of object, `in` is true of each name that a read answers", () => {
  const { MAKERS, NAMES } = python.import(new URL("../fixtures/keyed.py", import.meta.url));
  const answers = (read) => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
  for (const make of MAKERS) {
    scope(() => {
      const object = make();
      const answered = [...NAMES].filter((name) => answers(() => object[name] ?? false));
      same(answered.filter((name) => !(name in object)), [], op.repr(op.type(object)));
    });
  }
});
