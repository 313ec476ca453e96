import { c, statics } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import { pack, packByItem } from "../../ffi/variadic.ts";
import { py, toJS, toPy } from "../../mod.ts";
import { lend } from "../../src/convert/to-python.ts";
import { withGil } from "../../src/gil/gil.ts";
import { assert, caught, rounds, same, test } from "../support/harness.ts";

test("variadic and fixed-arity packing agree in a hot loop, and neither steals", () => {
  const item = py`object()`;
  const count = () => py`__import__("sys").getrefcount(${item})`;
  const before = count();
  withGil(() => {
    const items = [lend(item), statics.None, statics.True, lend(item)];
    for (let i = 0; i < rounds(200_000); i++) {
      const some = items.slice(0, i % 5);
      const [a, b] = [pack(some), packByItem(some)];
      assert.equal(c.PyObject_RichCompareBool(a, b, 2), 1);
      release(a);
      release(b);
    }
  });
  same(count(), before);
});

test("out-parameters stay right over 200,000 calls and across re-entry", () => {
  const echo = py`lambda x: x`;
  for (let i = 0; i < rounds(200_000); i++) {
    const text = `${i}`.padEnd(i % 50, i % 3 ? "-" : "€");
    assert.equal(echo(text), text);
  }
  const fail = py`lambda n: {}[n]`;
  for (let i = 0; i < 5000; i++) {
    const reentrant = {
      get message() {
        return caught(() => fail(i)).message;
      },
    };
    using copy = toPy(["before", reentrant]);
    same(toJS(copy), ["before", { message: `KeyError: ${i}` }]);
  }
});
