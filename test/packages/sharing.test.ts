import { tableFromArrays } from "apache-arrow";
import { ConversionError, py, python, share, toJS, view } from "../../mod.ts";
import { fromArrow, toArrow } from "../../src/data/arrow.ts";
import { folder, output, run, runScript } from "../support/child.ts";
import { assert, raises, same, test, throws } from "../support/harness.ts";

const array = (source) => python.eval(source, { np: python.import("numpy") });

/** Nested arrays by the documented rule for finding an element. */
function nested({ data, shape, strides, offset }, axis = 0, at = offset) {
  if (axis === shape.length) return data[at];
  const whole = { data, shape, strides, offset };
  return Array.from(
    { length: shape[axis] },
    (_, i) => nested(whole, axis + 1, at + i * strides[axis]),
  );
}

test("views of numpy arrays in any order agree with tolist()", () => {
  const grid = "np.arange(24.0).reshape(2, 3, 4)";
  const forms = [
    "",
    ".T",
    "[::-1, :, ::-2]",
    "[1:, 1:, 1:]",
    "[:, :0]",
    "[0, 0, 0, ...]",
    "[:, None]",
  ];
  const others = [
    `np.asfortranarray(${grid}, "int16")`,
    `np.broadcast_to(np.arange(3, dtype="float16"), (2, 3))`,
    `(${grid} * 1j).imag`,
    `np.ones(3, [("a", "i4"), ("b", "f4")])["b"]`,
    `np.arange(3, dtype=">u1")`,
  ];
  for (const source of [...forms.map((form) => grid + form), ...others]) {
    const object = array(source);
    using seen = view(object);
    same(nested(seen), toJS(object), source);
  }
  const flags = view(array("np.array([True, False])"));
  same([flags.format, flags.data], ["?", new Uint8Array([1, 0])]);
  same(toJS(python.import("numpy").asarray(share(new Float16Array([1.5, -2])))), [1.5, -2]);
});

test("buffers that no typed array fits are refused with the remedy", () => {
  const refused = {
    'np.ones(2, ">f8")': /big-endian.*astype/,
    "np.ones(2, complex)": /complex.*\.real/,
    'np.ones(2, "i1,f8")["f1"]': /unaligned.*copy/,
    'np.ones(2, "i4,f4")': /one field/,
    "np.ones(2, object)": /"O"/,
    'np.array(["a"])': /"1w"/,
  };
  for (const [source, cause] of Object.entries(refused)) {
    throws(ConversionError, () => view(array(source)), cause);
  }
});

test("a buffer beyond 4 GB is viewed whole or refused", () => {
  using huge = array("np.zeros(2**32 + 8, 'uint8')");
  huge[-1] = 7;
  try {
    using seen = view(huge);
    same([seen.data.length, seen.data.at(-1)], [2 ** 32 + 8, 7]);
  } catch (error) {
    assert.match(String(error), /ConversionError.*View a slice/);
  }
});

const source = () =>
  py`
    import datetime, zoneinfo, pyarrow as pa
    noon = datetime.datetime(2024, 7, 1, 12, tzinfo=datetime.timezone.utc)
    pa.table({
        "n": [1.5, None, 3.0],
        "text": ["é😀", None, ""],
        "at": pa.array([noon, None, noon], pa.timestamp("us", "Europe/Paris")),
        "kind": pa.array(["a", "b", None]).dictionary_encode(),
        "tags": [["x", None], None, []],
    })
  `;

test("nulls, strings, zones, categories and lists survive Arrow from each library", () => {
  const table = source();
  const noon = Date.UTC(2024, 6, 1, 12);
  for (const frame of [table, table.to_pandas(), python.import("polars").from_arrow(table)]) {
    const arrow = toArrow(frame);
    const column = (name) => [...arrow.getChild(name)];
    same([column("n"), column("text"), column("kind")], [[1.5, null, 3], ["é😀", null, ""], [
      "a",
      "b",
      null,
    ]]);
    same([column("at"), arrow.getChild("at").type.timezone], [[noon, null, noon], "Europe/Paris"]);
    same(column("tags").map((list) => list && [...list]), [["x", null], null, []]);
    const back = fromArrow(arrow);
    assert.ok(py`${back}.to_pylist() == ${table}.to_pylist()`);
    same([back.schema.field("at").type.tz, py`hasattr(${back}["kind"].type, "index_type")`], [
      "Europe/Paris",
      true,
    ]);
  }
});

test("Arrow: chunks, slices, empty tables, an index and JavaScript's own tables", () => {
  const pa = python.import("pyarrow");
  const chunks =
    py`${pa}.table({"k": ${pa}.chunked_array([${pa}.array(c).dictionary_encode() for c in (["a"], ["b", "a"])])})`;
  same([...toArrow(chunks).getChild("k")], ["a", "b", "a"]);
  same(toJS(fromArrow(toArrow(source()).slice(1)).column("text").to_pylist()), [null, ""]);
  same(toJS(fromArrow(toArrow(source().slice(0, 0))).shape), [0, 5]);
  const indexed = source().to_pandas().set_index("text");
  same(fromArrow(toArrow(indexed)).to_pandas().index.name, "text");
  const years = python.import("pandas").DataFrame({ year: [2020, 2021, 2022], n: [1, 2, 3] });
  const columns = (frame) => toArrow(frame).schema.fields.map(({ name }) => name);
  same([years, years.set_index("year"), years.query("n > 1")].map(columns), [
    ["year", "n"],
    ["n", "year"],
    ["year", "n", "__index_level_0__"],
  ]);
  raises("TypeError", () => toArrow(years.n), /to_frame/);
  same(toJS(fromArrow(tableFromArrays({ x: Int32Array.of(1, 2), s: ["a", "b"] })).to_pydict()), {
    x: [1, 2],
    s: ["a", "b"],
  });
  raises("TypeError", () => toArrow(py`[1]`), /not list/);
  raises("TypeError", () => toArrow(python.import("polars").LazyFrame({ a: [1] })), /LazyFrame/);
  throws(TypeError, () => fromArrow({}), /apache-arrow/);
});

test("Arrow names a missing pyarrow", () => {
  using home = folder();
  output(run(python.info.executable, ["-m", "venv", "--without-pip", home.at(".venv")]));
  const { stderr } = runScript(home, 'import { toArrow } from "dlpython/arrow"; toArrow(py`[]`);');
  assert.match(stderr, /needs the Python package "pyarrow"/);
});
