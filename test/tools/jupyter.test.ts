import { Buffer } from "node:buffer";
import { join } from "node:path";
import { py, python } from "../../mod.ts";
import { folder, MOD_URL, output, ROOT, run } from "../support/child.ts";
import { assert, same, test } from "../support/harness.ts";
import { DENO, thisPython } from "../support/project.ts";

test("display follows IPython's methods", () => {
  const show = (object) => object[Symbol.for("Jupyter.display")]();
  const Rich = py`
    class Rich:
        def _repr_mimebundle_(self, include, exclude): return {"text/html": "<b>"}, {}
        def _repr_html_(self): return "loses to the bundle"
        def _repr_png_(self): return b"PNG", {"width": 1}
        def _repr_json_(self): return {"a": [1]}
        def _repr_svg_(self): return None
        def __repr__(self): return "rich"
    Rich`;
  same(show(Rich()), {
    "text/html": "<b>",
    "image/png": "UE5H",
    "application/json": { a: [1] },
    "text/plain": "rich",
  });
  same(Object.keys(show(Rich)), ["text/plain"]);
});

test("in Deno's kernel, a DataFrame is a table and a figure is a picture", () => {
  using home = folder();
  const cells = [
    `import { py, python } from ${JSON.stringify(MOD_URL)}; 1`,
    'const frame = python.import("pandas").DataFrame({ city: ["Oslo"], rain: [1.5] }); frame',
    "frame.plot.bar().figure",
    "py`{1, 2}`",
    'python.redirect({ stdout: (text) => text.trim() && console.log(text) }); py`print("hello")`; undefined',
  ];
  const args = [join(ROOT, "test/support/notebook.py"), ...cells];
  // Not an argument: where Deno sees its own path among those, it inserts "run -A".
  const env = { ...thisPython(), DENO };
  const shown = JSON.parse(
    output(run(python.info.executable, args, { cwd: home.path, env })),
  );
  same(shown.flat().filter((message) => message.ename), []);
  const [, [table], [figure], [set], [printed]] = shown;
  assert.match(table.data["text/html"], /<table[^]*<td>Oslo<\/td>/);
  same(Buffer.from(figure.data["image/png"], "base64").toString("latin1", 1, 4), "PNG");
  same([set.data, printed.text], [{ "text/plain": "{1, 2}" }, "hello\n"]);
});
