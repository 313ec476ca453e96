import { ConversionError, py, python, toPlain } from "../../mod.ts";
import { folder, output, runScript } from "../support/child.ts";
import { assert, same, test, throws } from "../support/harness.ts";
import { thisPython } from "../support/project.ts";

const value = (source) =>
  python.eval(source, {
    np: python.import("numpy"),
    pd: python.import("pandas"),
    pl: python.import("polars"),
    pa: python.import("pyarrow"),
  });

test("tables become rows, and columns Arrays, with missing values as null", () => {
  const rows = [{ n: 1, x: NaN, tags: ["a"] }, { n: null, x: 2.5, tags: [] }];
  const table = py`${python.import("pyarrow")}.Table.from_pylist(${rows})`;
  const frames = [
    table,
    table.to_batches()[0],
    python.import("polars").from_arrow(table),
    table.to_pandas().astype({ n: "Int64" }),
  ];
  for (const frame of frames) {
    same([toPlain(frame), toPlain(frame["n"])], [rows, [1, null]]);
    same(JSON.stringify(frame), JSON.stringify(rows));
  }
  const cases = {
    "pd.DataFrame({'k': ['a', 'a'], 'j': [1, 2], 7: [3, 4]}).set_index(['k', 'j'])": [{
      k: "a",
      j: 1,
      7: 3,
    }, { k: "a", j: 2, 7: 4 }],
    "pd.DataFrame(index=[5, 6])": [{}, {}],
    "pd.DataFrame({'__proto__': [1]}).rename_axis(1)": [{ 1: 0, ["__proto__"]: 1 }],
    "pd.Series(pd.to_datetime(['2020-01-02T00:00Z', None]))": [new Date("2020-01-02Z"), null],
    "pd.Series(pd.to_timedelta([1, None]))": ["PT0.000000001S", null],
    "[pd.Index(['a']), pd.Categorical(['b']), pd.MultiIndex.from_tuples([(1, 2)])]": [
      ["a"],
      ["b"],
      [[1, 2]],
    ],
    "[np.timedelta64(*parts) for parts in [(90, 'm'), (-3, 'M'), ('NaT', 's'), (2, '10ms')]]": [
      "PT1H30M",
      "-P3M",
      null,
      "PT0.02S",
    ],
    "[pa.array([[1], None]), pa.scalar(2), pa.Tensor.from_numpy(np.eye(1)), np.ma.masked_equal([1, 2], 2)]":
      [[[1], null], 2, [[1]], [1, null]],
    "pl.Series([{'a': 2 ** 60}])": [{ a: 2n ** 60n }],
  };
  for (const [source, expected] of Object.entries(cases)) {
    same(toPlain(value(source)), expected, source);
  }
  same(JSON.parse(JSON.stringify(value("pd.Series(range(1000))"))).length, 1000);
});

test("a table that has no plain form is refused with the column or the cell", () => {
  throws(
    ConversionError,
    () => toPlain(value("pd.DataFrame([[1, 2]], columns=['a', 'a'])")),
    /Two columns are named 'a'/,
  );
  throws(
    ConversionError,
    () => toPlain(value("pd.DataFrame({'z': [0, object()]})")),
    /object.*value\[1\]\.z/,
  );
  throws(ConversionError, () => toPlain(value("pl.LazyFrame({'a': [1]})")), /LazyFrame/);
});

test("attrs classes and pydantic's other models are their fields", () => {
  const models = py`
    import attrs, pydantic, pydantic.v1
    @attrs.define
    class Point: x: int
    class Open(pydantic.BaseModel, extra="allow"): a: int
    class Old(pydantic.v1.BaseModel): a: int
    [Point(1), Open(a=1, b=2), Old(a=1), pydantic.RootModel[list[int]]([1])]`;
  same(toPlain(models), [{ x: 1 }, { a: 1, b: 2 }, { a: 1 }, [1]]);
});

test("what a pydantic model hides stays hidden", () => {
  const reply = py`
    import pydantic
    class Public(pydantic.BaseModel): name: str
    class Private(Public): password: str
    class Reply(pydantic.BaseModel): user: Public
    Reply(user=Private(name="a", password="x"))`;
  same([toPlain(reply), JSON.stringify(reply)], [{ user: { name: "a" } }, '{"user":{"name":"a"}}']);
});

test("what a pydantic model or dataclass masks for JSON alone is masked too", () => {
  const [account, record] = py`
    import datetime, pydantic
    class Login(pydantic.BaseModel):
        password: str
        when: datetime.datetime
        @pydantic.field_serializer("password", when_used="json")
        def mask(self, _): return "***"
    class Account(pydantic.BaseModel):
        logins: list[Login]
        home: pydantic.HttpUrl
        key: pydantic.SecretStr
    @pydantic.dataclasses.dataclass
    class Record:
        name: str
        password: str = pydantic.Field(exclude=True)
    Account(logins=[Login(password="x", when=0)], home="http://localhost/", key="x"), Record("a", "x")`;
  const logins = [{ password: "***", when: new Date(0) }];
  const expected = [{ logins, home: "http://localhost/", key: "**********" }, { name: "a" }];
  same(toPlain([account, record]), expected);
  same(JSON.stringify([account, record]), JSON.stringify(expected));
});

test("a model's masks hold wherever it is nested, and its other fields keep their types", () => {
  const [nested, binary, both] = py`
    import datetime, typing, pydantic
    class Login(pydantic.BaseModel):
        password: str = "x"
        @pydantic.field_serializer("password")
        def mask(self, value, info): return "***" if info.mode == "json" else value
    class Nested(pydantic.BaseModel):
        anything: typing.Any = Login()
        pair: tuple[Login, datetime.datetime] = (Login(), datetime.datetime.fromtimestamp(0))
        by_id: dict[int, Login] = {1: Login()}
        score: float = float("nan")
        eights: set[int] = set(range(0, 256, 8))
        declared: pydantic.SerializeAsAny[pydantic.BaseModel] = Login()
    class Binary(pydantic.BaseModel): data: bytes = b"\xff"
    class Both(Binary):
        password: typing.Annotated[str, pydantic.PlainSerializer(lambda _: "***", when_used="json")] = "x"
    Nested(), Binary(), Both()`;
  const login = { password: "***" };
  same(toPlain([nested, binary]), [
    {
      anything: login,
      pair: [login, new Date(0)],
      by_id: new Map([[1, login]]),
      score: NaN,
      eights: new Set(Array.from({ length: 32 }, (_, i) => 8 * i)),
      declared: login,
    },
    { data: new Uint8Array([255]) },
  ]);
  assert.throws(() => toPlain(both), /utf-8/);
});

test("a collection that is more than its items is refused, and a set keeps its order", () => {
  const graph = python.import("networkx").path_graph([..."dbca"]);
  same([...toPlain(graph.nodes.data())].map(([name]) => name).join(""), "dbca");
  const message = python.import("email").message_from_string("A: 1\n\nbody");
  const query = python.import("starlette.datastructures").QueryParams("a=1&a=2");
  for (const whole of [graph, message, query, python.import("scipy.sparse").eye(2)]) {
    throws(ConversionError, () => toPlain(whole));
  }
});

test("assertions compare arrays and frames in full", () => {
  for (const make of ["np.arange(2000)", "pd.Series(range(2000))"]) {
    const [first, second] = [value(make), value(make)];
    same(first, second);
    second[1000] = 0;
    assert.notDeepEqual(first, second);
  }
  same(value("np.array([np.nan])"), value("np.array([np.nan])"));
  const nested = (item) => value(`{"a": [(${item}, 1), pd.DataFrame({"b": [1, 2]})]}`);
  same(nested("np.array([1, 2])"), nested("np.array([1, 2])"));
  assert.notDeepEqual(nested("np.array([1])"), nested("np.array([[1]])"));
  assert.notDeepEqual(nested("np.array([1])"), nested("1"));
  assert.notDeepEqual(value("np.array([1], 'm8[ns]')"), value("np.array([1], 'm8[ps]')"));
  assert.notDeepEqual(value("np.ma.array([1, 2], mask=[1, 0])"), value("np.ma.array([7, 2])"));
  assert.notDeepEqual(value("pd.Series([1], name='a')"), value("pd.Series([1], name='b')"));
});

for (const [TZ, local] of [["America/New_York", "17:00"], ["Asia/Kolkata", "06:30"]]) {
  test(`a time that lost its zone comes back right with naive: "utc", in ${TZ}`, () => {
    using home = folder();
    const script = `
      import { toPlain } from "dlpython";
      const noon = new Date("2024-01-15T12:00Z");
      const sa = python.import("sqlalchemy");
      const series = python.import("pandas").Series([noon]);
      const stored = sa.create_engine("sqlite://").connect().scalar(sa.select(sa.literal(noon, sa.DateTime)));
      const naive = py\`[\${series}.values[0], \${series}.dt.tz_localize(None)[0], \${stored}, \${noon}]\`;
      const frame = series.dt.tz_localize(null).to_frame("at");
      const utc = { naive: "utc" };
      const times = [...toJS(naive, utc), toPlain(frame, utc)[0].at, ...toPlain(naive)];
      console.log(times.map((time) => time.toISOString().slice(11, 16)).join(" "));`;
    same(
      output(runScript(home, script, { env: { ...thisPython(), TZ } })),
      `${"12:00 ".repeat(5)}${`${local} `.repeat(3)}12:00`,
    );
  });
}

test('with numpyScalars: "values", numpy\'s scalars arrive as primitives, by every way', () => {
  using home = folder();
  const script = `
    import { byRef, isPyObject, op } from "dlpython";
    import { deepStrictEqual as same } from "node:assert";
    python.configure({ numpyScalars: "values" });
    const np = python.import("numpy");
    const a = np.arange(4);
    same([op.gt(a, 9).any(), a.sum(), a[1], [...a], a.mean(), np.float32(0.5), np.uint64(2n ** 63n)], [false, 6, 1, [0, 1, 2, 3], 1.5, 0.5, 2n ** 63n]);
    same([await threaded(a.max)(), py\`\${(n) => typeof n}(\${a}[0])\`], [3, "number"]);
    console.log(String([np.timedelta64(1, "s"), np.longdouble(1), np.array(1), byRef(a).sum()].every(isPyObject)));`;
  same(output(runScript(home, script, { env: thisPython() })), "true");
});
