import { cpSync } from "node:fs";
import { join } from "node:path";
import { kw, live, python, view } from "../../mod.ts";
import { folder, output, resolveImports, ROOT, runFile, runScript } from "../support/child.ts";
import { assert, caught, same, test, throws } from "../support/harness.ts";
import { denoCheck, generateTypes, thisPython } from "../support/project.ts";

const env = () => ({ ...thisPython(), DJANGO_SETTINGS_MODULE: "settings" });

function site(files) {
  const home = folder(files);
  cpSync(join(ROOT, "test/fixtures/site"), home.path, { recursive: true });
  return home;
}

test("Django: queries, a signal that holds its handler weakly, and errors that teach", () => {
  using home = site();
  const script = `
    import { op, toPlain } from "dlpython";
    python.import("django").setup();
    const { Book } = python.import("library.models");
    const { Q, signals } = python.import("django.db.models");
    python.with(python.import("django.db").connection.schema_editor(), (editor) => editor.create_model(Book));
    const saved = [];
    const handler = ({ instance }) => void saved.push(instance.title);
    signals.post_save.connect(handler);
    python.collect();
    for (const title of ["a", "b"]) Book.objects.create(kw(py\`{"pages": 1}\`, { title }));
    const disconnected = signals.post_save.disconnect(handler);
    Book.objects.create(kw({ title: "c" }));
    const [a, c] = ["a", "c"].map((title) => Q(kw({ title })));
    const failure = (body) => { try { body(); } catch (error) { return error; } };
    console.log(JSON.stringify([
      saved, disconnected,
      toPlain(Book.objects.filter(op.or(a, c)).values_list("title", kw({ flat: true }))),
      /op\\.or/.test(failure(() => a | c).message),
      ...[() => Book.objects.create({ title: "d" }), () => Book.objects.filter({ title: "d" })].map((body) => /kw/.test(failure(body).hint)),
      failure(() => Book.objects.get(kw({ pages: 9 }))).hint ?? null,
    ]));`;
  same(JSON.parse(output(runScript(home, script, { env: env() }))), [
    ["a", "b"],
    true,
    ["a", "c"],
    true,
    true,
    true,
    null,
  ]);
});

test("Django: with settings, the types of a model have its fields", () => {
  using home = site({
    "use.ts": resolveImports(`
      import { kw, python } from "dlpython";
      python.import("django").setup();
      const { default: models } = await import("./types/library.models.ts");
      const book = models.Book(kw({ title: "a" }));
      const pages: number | null = book.pages;
      book.pages = "3";
      console.log(book.title.toUpperCase(), book.heading(3).length, pages, typeof models.Book.objects.filter);
      // @ts-expect-error
      const wrong = (): number => book.title;`),
  });
  output(generateTypes(home, ["library.models"], env()));
  output(denoCheck(home.path, "use.ts"));
  same(output(runFile(home.at("use.ts"), { cwd: home.path, env: env() })), "A 3 null function");
});

test("pandas: a forgotten kw has a hint, and a view names the way to a buffer", () => {
  const frame = python.import("pandas").DataFrame({ a: [2, 1] });
  const error = caught(() => frame.sort_values({ by: "a" }));
  assert.match(error.hint, /kw\(\{ by/);
  same(caught(() => frame.sort_values(kw({ by: "b" }))).hint, undefined);
  throws(Error, () => view(frame), /\.to_numpy\(\)/);
});

test("hints in pandas, numpy and scikit-learn, and none for a fault of the data", () => {
  const [pd, np] = ["pandas", "numpy"].map((name) => python.import(name));
  const frame = pd.DataFrame([{ a: [1], b: 1 }, { a: [2], b: 1 }]);
  const { MinMaxScaler } = python.import("sklearn.preprocessing");
  const remedyOf = (body) => /kw\(|python\.tuple/.exec(caught(body).hint)?.[0];
  const failures = [
    () => frame.drop({ columns: ["a"] }),
    () => MinMaxScaler({ clip: true }).fit([[1]]),
    () => MinMaxScaler(kw({ feature_range: [0, 1] })).fit([[1]]),
    () => frame.drop_duplicates(["a", "b"]),
    () => python.import("pathlib").Path({ name: "x" }),
  ];
  same(failures.map(remedyOf), ["kw(", "kw(", "python.tuple", undefined, undefined]);
  const objects = [{ a: 1 }, { b: 2, c: 3 }];
  assert.equal(np.array(objects.map(live))[1], objects[1]);
});
