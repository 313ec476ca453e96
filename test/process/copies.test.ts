// Several copies of the package on one thread, and values of other realms.
import { runInNewContext } from "node:vm";
import { live, op, py, python, scope, toPlain } from "../../mod.ts";
import { folder, secondCopy } from "../support/child.ts";
import { conduct, printed } from "../support/conduct.ts";
import { same, test, throws } from "../support/harness.ts";

test("every value that one copy makes works with another", () => {
  using home = folder();
  const script = `
    import assert from "node:assert/strict";
    import * as first from "dlpython";
    const second = await import(${JSON.stringify(secondCopy(home))});
    const caught = (body) => { try { body(); } catch (error) { return error; } };
    for (const [a, b] of [[first, second], [second, first]]) {
      const echo = a.py\`lambda *args, **keywords: (args, keywords)\`;
      const dict = a.py\`{(1, 2): "pair"}\`;
      assert.deepEqual(b.toJS(echo(1, b.kw({ scale: 2 }))), [[1], { scale: 2 }]);
      assert.deepEqual([b.isPyObject(echo), dict[b.at(1, 2)], b.op.len(dict)], [true, "pair", 1]);
      assert.deepEqual(dict, b.py\`dict(\${dict})\`);
      await using thread = a.python.thread();
      assert.deepEqual(b.toPlain(await b.threaded(echo, { thread })(a.kw({ x: 1 }))), [[], { x: 1 }]);
      const ident = b.threaded(a.python.import("threading").get_ident);
      const onThread = await a.python.with(b.python.import("contextlib").suppress(), () => ident(), { thread });
      assert.equal(onThread, await b.threaded(b.python.import("threading").get_ident, { thread })());
      assert.deepEqual(await Array.fromAsync(b.stream(a.py\`range(2)\`)), [0, 1]);
      const fn = () => 1;
      assert.equal(b.py\`\${a.toPy([fn])}[0]\`, fn);
      assert.ok(b.py\`\${a.toPy([fn])}[0] is \${fn}\`);
      const error = caught(() => a.py\`1 / 0\`);
      assert.ok(error instanceof b.PythonError && error instanceof b.python.builtins.ArithmeticError);
      assert.equal(caught(() => b.py\`\${() => { throw error; }}()\`), error);
      assert.ok(caught(() => a.toPy(Symbol())) instanceof b.ConversionError);
      assert.ok(!(error instanceof b.ConversionError) && !(error instanceof class extends b.PythonError {}));
      let inner;
      b.scope(() => void (inner = echo()));
      assert.ok(caught(() => inner.length) instanceof b.ReleasedError);
      assert.deepEqual(a.python.stats(), b.python.stats());
      let text = "";
      await a.python.redirect({ stdout: (part) => text += part }, () => b.threaded(b.python.builtins.print)("hi"));
      assert.equal(text, "hi\\n");
    }
    const pending = first.threaded(first.python.import("time").sleep)(60).catch(() => "closed");
    second.python.close();
    console.log(await pending);`;
  same(conduct("pipe", script), printed("closed\n"));
});

test("a copy that is first loaded within a request keeps nothing of that request", () => {
  using home = folder();
  const script = `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { createRequire } from "node:module";
    import { fileURLToPath } from "node:url";
    const als = new AsyncLocalStorage();
    const url = ${JSON.stringify(secondCopy(home))};
    await als.run("alice", async () => {
      const { py } = "Bun" in globalThis ? createRequire(url)(fileURLToPath(url)) : await import(url);
      const seen = await new Promise((done) =>
        py\`__import__("threading").Thread(target=\${() => done(als.getStore())}).start()\`);
      console.log(String(seen));
    });`;
  same(
    conduct("pipe", `const alive = setTimeout(() => {}, 60_000); ${script}; clearTimeout(alive);`),
    printed("undefined\n"),
  );
});

test("values of another vm context convert as this one's do", async () => {
  const source = `({ map: new Map([[new Set([1]), new Date(0)]]), set: new Set([2]),
    buffer: new Uint8Array([3]).buffer, floats: new Float64Array([4]), error: new TypeError("five") })`;
  const [theirs, ours] = [runInNewContext(source), (0, eval)(source)];
  same(op.repr(theirs), op.repr(ours));
  same(toPlain(theirs.set), ours.set);
  py`${live(theirs.map)}["k"] = 1; ${live(theirs.set)}.add(6)`;
  same([theirs.map.get("k"), [...theirs.set]], [1, [2, 6]]);
  same(scope(() => theirs.map.set("kept", py`[7]`)).get("kept")[0], 7);
  const file = python.import("io").StringIO();
  same(
    await python.with(file, () => runInNewContext("Promise.resolve()").then(() => file.closed)),
    false,
  );
  same(
    py`type(${runInNewContext('new class { [Symbol.toStringTag] = "Map" }')}).__name__`,
    "JSObject",
  );
});

test("configure accepts the options that are in force, and names one that is not", () => {
  const script = `
    const options = { path: ["."], argv: ["x"], numpyScalars: "values" };
    python.configure(options);
    const { executable, prefix } = python.info;
    for (const again of [options, {}, { python: executable }, { python: prefix, callbackTimeout: 10_000 }]) {
      python.configure(again);
    }
    console.log("accepted");`;
  same(conduct("pipe", script), printed("accepted\n"));
  py`1`;
  throws(Error, () => python.configure({ argv: ["other"] }), /before the first use.*"argv"/);
});
