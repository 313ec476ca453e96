// A newcomer's first program for each library, in Python and in TypeScript.
import { at, kw, op, python, toPlain, toPy } from "../../mod.ts";
import { folder } from "../support/child.ts";
import { raises, same, test, throws } from "../support/harness.ts";
import { twins } from "../support/twins.ts";

const SALES = {
  city: ["Oslo", "Rome", "Oslo", "Lima"],
  units: [3, 8, 5, 1],
  price: [9.5, 4.25, 7.5, null],
  day: ["2024-01-05", "2024-01-06", "2024-02-01", "2024-02-03"],
};
const SALES_SOURCE = JSON.stringify(SALES).replace("null", "None");

test("tutorial: pandas", () => {
  const source = `
    import datetime, pandas as pd
    df = pd.DataFrame(${SALES_SOURCE})
    df["day"] = pd.to_datetime(df["day"])
    df["total"] = df["units"] * df["price"]
    see(df.shape, len(df), df.head(2), df.dtypes, df["units"].mean(), df.describe())
    see(df[["city", "units"]], df[df["units"] > 3], df[(df.units > 2) & (df.city == "Oslo")])
    see(df.loc[1, "city"], df.iloc[0], df.iloc[1:3, :2], df.iloc[-1, 1], df.at[2, "units"])
    df.loc[df["price"].isna(), "price"] = 0
    df.loc[df.units > 4, ["units", "total"]] = -1
    see(df, df.groupby("city")["units"].sum(), df.groupby("city")[["units", "price"]].max())
    see(df.city.str.upper(), df.city.str[0], df.day.dt.month, df.sort_values("units", ascending=False))
    see(df.city.value_counts()["Oslo"], df.units.apply(lambda n: n * 2), "city" in df, list(df.columns))
    by_day = df.set_index("day")
    see(by_day.loc["2024-02"], by_day.units[datetime.datetime(2024, 1, 6)], df.set_index("city").loc["Rome"])
    see([row.units for row in df.itertuples()], [row["city"] for _, row in df.iterrows()])
    del df["total"]
    see(df.pivot_table(index="city", values="units", aggfunc="sum"), df.to_csv(index=False))`;
  twins(source, (see) => {
    const pd = python.import("pandas");
    const df = pd.DataFrame(SALES);
    df["day"] = pd.to_datetime(df["day"]);
    df["total"] = op.mul(df["units"], df["price"]);
    see(df.shape, df.length, df.head(2), df.dtypes, df["units"].mean(), df.describe());
    const inOslo = op.and(op.gt(df.units, 2), op.eq(df.city, "Oslo"));
    see(df[at(["city", "units"])], df[at(op.gt(df["units"], 3))], df[at(inOslo)]);
    see(
      df.loc[at(1, "city")],
      df.iloc[0],
      df.iloc["1:3, :2"],
      df.iloc[at(-1, 1)],
      df.at[at(2, "units")],
    );
    df.loc[at(df["price"].isna(), "price")] = 0;
    df.loc[at(op.gt(df.units, 4), ["units", "total"])] = -1;
    see(df, df.groupby("city")["units"].sum(), df.groupby("city")[at(["units", "price"])].max());
    see(
      df.city.str.upper(),
      df.city.str[0],
      df.day.dt.month,
      df.sort_values("units", kw({ ascending: false })),
    );
    see(df.city.value_counts()["Oslo"], df.units.apply((n) => n * 2), "city" in df, [
      ...df.columns,
    ]);
    const byDay = df.set_index("day");
    const day = python.import("datetime").datetime(2024, 1, 6);
    see(byDay.loc["2024-02"], byDay.units[at(day)], df.set_index("city").loc["Rome"]);
    see(
      [...df.itertuples()].map((row) => row.units),
      [...df.iterrows()].map(([, row]) => row["city"]),
    );
    delete df["total"];
    see(
      df.pivot_table(kw({ index: "city", values: "units", aggfunc: "sum" })),
      df.to_csv(kw({ index: false })),
    );

    throws(TypeError, () => df[["city", "units"]], /an Array.*at\(/);
    throws(TypeError, () => df[["city", "units"]] = 0, /an Array.*at\(/);
    throws(TypeError, () => df[op.gt(df.units, 3)], /container.*at\(/);
    throws(TypeError, () => byDay.units[new Date(2024, 0, 6)], /a Date.*at\(/);
  });
});

test("tutorial: polars", () => {
  const source = `
    import polars as pl
    df = pl.DataFrame(${SALES_SOURCE})
    see(df.shape, df["city"], df["units"].sum(), df[1], df[0, "city"], df["units"][-1], df[1:3])
    see(df.select(pl.col("city"), (pl.col("units") * pl.col("price")).alias("total")))
    see(df.filter(pl.col("units") > 3), df.with_columns(double=pl.col("units") * 2), df[["city", "day"]])
    see(df.group_by("city", maintain_order=True).agg(pl.len(), pl.col("units").mean()))
    see(df.lazy().sort("units").collect().row(0), df.schema["price"], [row["city"] for row in df.iter_rows(named=True)])`;
  twins(source, (see) => {
    const pl = python.import("polars");
    const df = pl.DataFrame(SALES);
    see(
      df.shape,
      df["city"],
      df["units"].sum(),
      df[1],
      df[at(0, "city")],
      df["units"][-1],
      df["1:3"],
    );
    see(df.select(pl.col("city"), op.mul(pl.col("units"), pl.col("price")).alias("total")));
    const double = op.mul(pl.col("units"), 2);
    see(
      df.filter(op.gt(pl.col("units"), 3)),
      df.with_columns(kw({ double })),
      df[at(["city", "day"])],
    );
    see(df.group_by("city", kw({ maintain_order: true })).agg(pl.len(), pl.col("units").mean()));
    const cities = [...df.iter_rows(kw({ named: true }))].map((row) => row["city"]);
    see(df.lazy().sort("units").collect().row(0), df.schema["price"], cities);

    same([df["missing"], "city" in df, "missing" in df], [undefined, true, false]);
    raises("TypeError", () => df["new"] = [1, 2, 3, 4], /with_columns/);
    const rows = [...new Array(200).fill({ price: 10 }), { price: 10.75 }];
    same(pl.DataFrame(toPy(rows, { numbers: "float" }))["price"][-1], 10.75);
  });
});

test("tutorial: numpy", () => {
  const source = `
    import numpy as np
    a = np.arange(12).reshape(3, 4)
    see(a.ndim, a.shape, a.dtype.name, a[1], a[1, 2], a[:, 1], a[::-1, 1:3], a.T, len(a))
    see(a[a % 2 == 0], a[[0, 2]], a[[0, 2], [1, 3]], a[:, np.newaxis].shape, a @ a.T, a.sum(axis=1))
    a[a > 9] = 0
    a[0, 1:] = [7, 8, 9]
    see(a, np.linspace(0, 2, 5), np.zeros((2, 2)), np.where(a > 5, 1, 0), bool((a > 8).any()), 7 in a)
    people = np.array([("Ada", 36)], dtype=[("who", "U8"), ("age", "i4")])
    see(people["age"], people[0]["who"], np.r_[1:3], [int(n) for n in a.flat][:3])`;
  twins(source, (see) => {
    const np = python.import("numpy");
    const a = np.arange(12).reshape(3, 4);
    see(a.ndim, a.shape, a.dtype.name, a[1], a[at(1, 2)], a[":, 1"], a["::-1, 1:3"], a.T, a.length);
    const even = op.eq(op.mod(a, 2), 0);
    const taller = a[at(python.slice(), np.newaxis)];
    see(
      a[at(even)],
      a[at([0, 2])],
      a[at([0, 2], [1, 3])],
      taller.shape,
      op.matmul(a, a.T),
      a.sum(kw({ axis: 1 })),
    );
    a[at(op.gt(a, 9))] = 0;
    a["0, 1:"] = [7, 8, 9];
    see(
      a,
      np.linspace(0, 2, 5),
      np.zeros([2, 2]),
      np.where(op.gt(a, 5), 1, 0),
      op.truthy(op.gt(a, 8).any()),
      at(7) in a,
    );
    const dtype = [python.tuple(["who", "U8"]), python.tuple(["age", "i4"])];
    const people = np.array([python.tuple(["Ada", 36])], kw({ dtype }));
    see(people["age"], people[0]["who"], np.r_["1:3"], [...a.flat].map(Number).slice(0, 3));
  });
});

const MODELS = `
  from __future__ import annotations
  import datetime, decimal
  from sqlalchemy import ForeignKey, Numeric
  from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship
  class Base(DeclarativeBase): pass
  class Author(Base):
      __tablename__ = "author"
      id: Mapped[int] = mapped_column(primary_key=True)
      name: Mapped[str]
      born: Mapped[datetime.date]
      books: Mapped[list[Book]] = relationship(back_populates="author")
  class Book(Base):
      __tablename__ = "book"
      id: Mapped[int] = mapped_column(primary_key=True)
      title: Mapped[str]
      author_id: Mapped[int] = mapped_column(ForeignKey("author.id"))
      author: Mapped[Author] = relationship(back_populates="books")`;

test("tutorial: SQLAlchemy", () => {
  const { Author, Base, Book } = python.module("library_models", MODELS);
  const source = `
    import datetime, sqlalchemy as sa
    from sqlalchemy.orm import Session
    from library_models import Author, Base, Book
    engine = sa.create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        session.add(Author(name="Ada", born=datetime.date(1815, 12, 10), books=[Book(title="Notes"), Book(title="Letters")]))
        session.commit()
        ada = session.scalars(sa.select(Author).where(Author.name == "Ada")).one()
        ada.name = "Ada L."
        ada.books[0].title = "Sketch"
        session.commit()
        see(ada.name, ada.born, [book.title for book in ada.books], len(ada.books), session.get(Book, 9))
        rows = session.execute(sa.select(Book.title, Author.name).join(Book.author).order_by(Book.id)).all()
        see(rows, rows[0].title, rows[1][0], rows[0]._mapping["name"], str(Book.__table__.c["title"].like("S%")))
        see(session.execute(sa.text("select count(*) from book where id > :n"), {"n": 0}).scalar())
    engine.dispose()`;
  twins(source, (see) => {
    const sa = python.import("sqlalchemy");
    const engine = sa.create_engine("sqlite://");
    Base.metadata.create_all(engine);
    python.with(python.import("sqlalchemy.orm").Session(engine), (session) => {
      const books = [Book(kw({ title: "Notes" })), Book(kw({ title: "Letters" }))];
      session.add(
        Author(kw({ name: "Ada", born: python.import("datetime").date(1815, 12, 10), books })),
      );
      session.commit();
      const ada = session.scalars(sa.select(Author).where(op.eq(Author.name, "Ada"))).one();
      ada.name = "Ada L.";
      ada.books[0].title = "Sketch";
      session.commit();
      see(
        ada.name,
        ada.born,
        ada.books.map((book) => book.title),
        ada.books.length,
        session.get(Book, 9),
      );
      const rows = session.execute(
        sa.select(Book.title, Author.name).join(Book.author).order_by(Book.id),
      ).all();
      see(
        rows,
        rows[0].title,
        rows[1][0],
        rows[0]._mapping["name"],
        String(Book.__table__.c["title"].like("S%")),
      );
      see(session.execute(sa.text("select count(*) from book where id > :n"), { n: 0 }).scalar());

      same(toPlain(rows), [["Sketch", "Ada L."], ["Letters", "Ada L."]]);
      const mappings = session.execute(sa.select(Author.name, Author.born)).mappings().all();
      same(JSON.stringify(mappings), '[{"name":"Ada L.","born":"1815-12-10"}]');
    });
    engine.dispose();
  });
});

test("tutorial: pydantic", () => {
  const models = `
    from __future__ import annotations
    import datetime, decimal, enum
    from typing import ClassVar
    from pydantic import BaseModel, Field, computed_field
    class Size(enum.Enum): SMALL = "s"; LARGE = "l"
    class Line(BaseModel):
        size: Size
        price: decimal.Decimal
    class Order(BaseModel):
        limit: ClassVar[int] = 5
        id: int
        due: datetime.date
        lines: list[Line] = []
        secret: str = Field("hidden", exclude=True)
        @computed_field
        @property
        def count(self) -> int: return len(self.lines)
    `;
  const input = { id: "7", due: "2024-03-01", lines: [{ size: "s", price: "1.10" }] };
  const source = `${models}
    order = Order(**${JSON.stringify(input)})
    order.id += 1
    see(order.id, order.due.year, order.lines[0].size, order.model_dump(), order.model_dump_json())
    see(Order.model_json_schema()["required"], order.model_copy(update={"id": 1}).id)
    try: Order(id="x")
    except ValueError as error: see([problem["loc"] for problem in error.errors()])`;
  twins(source, (see) => {
    const { Order } = python.module("order_models", models);
    const order = Order(kw(input));
    order.id += 1;
    see(order.id, order.due.year, order.lines[0].size, order.model_dump(), order.model_dump_json());
    see(Order.model_json_schema()["required"], order.model_copy(kw({ update: { id: 1 } })).id);
    try {
      Order(kw({ id: "x" }));
    } catch (error) {
      see(error.exception.errors().map((problem) => problem["loc"]));
    }
    same(toPlain(order), JSON.parse(order.model_dump_json()));
    same(JSON.parse(JSON.stringify(order)).lines, [{ size: "Size.SMALL", price: "1.10" }]);
  });
});

test("tutorial: openpyxl", () => {
  using home = folder();
  const source = `
    import io, openpyxl
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Q1 sales"
    sheet["A1"] = 42
    sheet["B1"] = "=A1*2"
    sheet.append([1, 2.5, "x"])
    sheet["A1"].font = openpyxl.styles.Font(bold=True)
    sheet.column_dimensions["A"].width = 30
    sheet.row_dimensions[2].height = 9
    see(list(sheet.row_dimensions), len(sheet.column_dimensions))
    book.create_sheet("2024")["C3"] = "far"
    file = io.BytesIO()
    book.save(file)
    again = openpyxl.load_workbook(file)
    first = again["Q1 sales"]
    see(again.sheetnames, first["A1"].value, first["A1"].font.b, first["A1:B2"], first["A"], first[2], "Q1 sales" in again)
    see(list(first.iter_rows(values_only=True)), first.column_dimensions["A"].width, again["2024"]["C3"].value)`;
  twins(source, (see) => {
    const openpyxl = python.import("openpyxl");
    const book = openpyxl.Workbook();
    const sheet = book.active;
    sheet.title = "Q1 sales";
    sheet["A1"] = 42;
    sheet["B1"] = "=A1*2";
    sheet.append([1, 2.5, "x"]);
    sheet["A1"].font = openpyxl.styles.Font(kw({ bold: true }));
    sheet.column_dimensions["A"].width = 30;
    sheet.row_dimensions[2].height = 9;
    see([...sheet.row_dimensions], sheet.column_dimensions.length);
    book.create_sheet("2024")["C3"] = "far";
    book.save(home.at("book.xlsx"));
    const again = openpyxl.load_workbook(home.at("book.xlsx"));
    const first = again["Q1 sales"];
    see(
      again.sheetnames,
      first["A1"].value,
      first["A1"].font.b,
      first["A1:B2"],
      first["A"],
      first[2],
      "Q1 sales" in again,
    );
    see(
      [...first.iter_rows(kw({ values_only: true }))],
      first.column_dimensions["A"].width,
      again["2024"]["C3"].value,
    );
    same([again["Absent"], first.row, first.max_column], [undefined, undefined, 3]);
  });
});

test("tutorial: Beautiful Soup", () => {
  const page = `<h1 id=top>Tea</h1><p class='a b'>See <a href='/x' name=q>x</a> <a>y</a></p>`;
  const source = `
    import bs4
    soup = bs4.BeautifulSoup("${page}", "html.parser")
    see(soup.h1.string, soup.h1["id"], soup.p["class"], soup.a["href"], soup.a["name"], soup.table, soup.get_text())
    see([a.get("href") for a in soup.find_all("a")], soup.select("p a")[1].text, soup.find(id="top").name)
    soup.a["href"] = "/new"
    soup.a["rel"] = "next"
    soup.h1.string = "Coffee"
    del soup.h1["id"]
    see(str(soup), soup.p.contents[0])`;
  twins(source, (see) => {
    const soup = python.import("bs4").BeautifulSoup(page, "html.parser");
    see(
      soup.h1.string,
      soup.h1["id"],
      soup.p["class"],
      soup.a["href"],
      soup.a[at("name")],
      soup.table,
      soup.get_text(),
    );
    see(
      soup.find_all("a").map((a) => a.get("href")),
      soup.select("p a")[1].text,
      soup.find(kw({ id: "top" })).name,
    );
    soup.a["href"] = "/new";
    soup.a["rel"] = "next";
    soup.h1.string = "Coffee";
    delete soup.h1["id"];
    see(String(soup), soup.p.contents[0]);
    same(JSON.stringify(soup.h1), '"<h1>Coffee</h1>"');
  });
});

test("tutorial: Pillow", () => {
  const source = `
    import io
    from PIL import Image, ImageDraw
    image = Image.new("RGB", (8, 6), "white")
    ImageDraw.Draw(image).rectangle([1, 1, 4, 4], fill=(200, 0, 0))
    pixels = image.load()
    pixels[7, 5] = (1, 2, 3)
    see(image.size, image.mode, pixels[2, 2], image.getpixel((7, 5)), image.crop((0, 0, 3, 2)).tobytes())
    see(image.resize((4, 3)).rotate(90).convert("L").point(lambda v: 255 - v).getextrema())
    file = io.BytesIO()
    image.save(file, format="PNG")
    see(Image.open(io.BytesIO(file.getvalue())).format, [band.getbbox() for band in image.split()])`;
  twins(source, (see) => {
    const [Image, ImageDraw, io] = ["PIL.Image", "PIL.ImageDraw", "io"].map(python.import);
    const image = Image.new("RGB", [8, 6], "white");
    ImageDraw.Draw(image).rectangle([1, 1, 4, 4], kw({ fill: python.tuple([200, 0, 0]) }));
    const pixels = image.load();
    pixels[at(7, 5)] = python.tuple([1, 2, 3]);
    see(
      image.size,
      image.mode,
      pixels["2, 2"],
      image.getpixel([7, 5]),
      image.crop([0, 0, 3, 2]).tobytes(),
    );
    see(image.resize([4, 3]).rotate(90).convert("L").point((v) => 255 - v).getextrema());
    const file = io.BytesIO();
    image.save(file, kw({ format: "PNG" }));
    see(
      Image.open(io.BytesIO(toPlain(file.getvalue()))).format,
      image.split().map((band) => band.getbbox()),
    );
  });
});

test("tutorial: networkx", () => {
  const source = `
    import networkx as nx
    G = nx.Graph(day="Friday")
    G.add_edges_from([(1, 2), (2, 3), ("ada", 3), ("ada", "bo")])
    G.add_edge(1, 3, weight=4.5)
    G.nodes[1]["colour"] = "red"
    G[1][2]["weight"] = 2
    G.edges["ada", 3]["weight"] = 1
    G.graph["day"] = "Monday"
    see(len(G), list(G.nodes(data=True)), list(G.edges.data("weight")), G["ada"], G.degree[3], G.degree["bo"], G.graph)
    see(nx.shortest_path(G, 1, "bo"), 1 in G, "ada" in G, "cy" in G, G.adj[1][3]["weight"], nx.degree_centrality(G)[3])`;
  twins(source, (see) => {
    const nx = python.import("networkx");
    const G = nx.Graph(kw({ day: "Friday" }));
    G.add_edges_from([[1, 2], [2, 3], ["ada", 3], ["ada", "bo"]]);
    G.add_edge(1, 3, kw({ weight: 4.5 }));
    G.nodes[1]["colour"] = "red";
    G[1][2]["weight"] = 2;
    G.edges[at("ada", 3)]["weight"] = 1;
    G.graph["day"] = "Monday";
    see(
      G.length,
      [...G.nodes(kw({ data: true }))],
      [...G.edges.data("weight")],
      G["ada"],
      G.degree[3],
      G.degree["bo"],
      G.graph,
    );
    see(
      nx.shortest_path(G, 1, "bo"),
      1 in G,
      "ada" in G,
      "cy" in G,
      G.adj[1][3]["weight"],
      nx.degree_centrality(G)[3],
    );
  });
});
