import { inspect } from "node:util";
import { byRef, ConversionError, isPyObject, kw, op, py, python, toJS, toPy } from "../../mod.ts";
import { IS_BUN } from "../support/where.ts";
import { assert, caught, raises, same, test, throws } from "../support/harness.ts";

const getter = (get, target = {}, key = "a") =>
  Object.defineProperty(target, key, { get, enumerable: true });

test("a JavaScript container that changes while it is copied is refused", () => {
  const array = [1, 2, 3];
  array[0] = getter(() => array.pop());
  throws(ConversionError, () => toPy(array), /Array changed size/);
  const map = new Map([[1, getter(() => map.set(map.size + 1, 0).size)]]);
  throws(ConversionError, () => toPy(map), /Map changed size/);
  const set = new Set([getter(() => set.clear(), [], 0), 2]);
  throws(ConversionError, () => toPy(set), /Set changed size/);
  const bytes = new Uint8Array(8);
  throws(
    ConversionError,
    () => toPy([getter(() => void bytes.buffer.transfer()), bytes]),
    /detached/,
  );
  const object = py`[]`;
  throws(Error, () => toPy([getter(() => object[Symbol.dispose]()), object]), /released/);
});

test("a Python container that changes while it is copied is read as it was", () => {
  for (const source of ["[1j, [2], 'three']", "{'a': 1j, 'b': [2]}", "{1j, 2, 'three'}"]) {
    const [changing, still] = [python.eval(source), python.eval(source)];
    const convert = () => (changing.clear(), python.collect(), "odd");
    same(toJS(changing, { convert }), toJS(still, { convert: () => "odd" }));
  }
  const dict = py`{"a": 1, "b": 2}`;
  raises("RuntimeError", () => Array.from(dict, () => dict.clear()), /changed size/);
});

test("what a getter or a trap throws comes out as itself", () => {
  const thrown = new Error("mine");
  const fail = () => {
    throw thrown;
  };
  const values = [
    getter(fail),
    getter(fail, [1], 0),
    new Proxy({}, { ownKeys: fail }),
    new Proxy([1], { get: fail }),
  ];
  for (const value of values) assert.equal(caught(() => python.builtins.len([value])), thrown);
  assert.equal(caught(() => python.builtins.dict(kw(getter(fail)))), thrown);
  raises("OSError", () =>
    toJS(py`
    class Bad(dict):
        def items(self): raise OSError
    [Bad()]`));
});

test("a __getattr__ that answers everything fools nothing", async () => {
  const [instance, kind] = py`
    class Meta(type):
        def __getattr__(cls, name): return cls
    class Anything(metaclass=Meta):
        def __getattr__(self, name): return self
        def __call__(self, *args): return self
        def __repr__(self): return "anything"
    Anything(), Anything
  `;
  for (const object of [instance, kind, python.import("unittest.mock").MagicMock()]) {
    assert.equal(await object, object);
    assert.ok(isPyObject(toJS(object)) && op.is(toJS(py`[${object}]`)[0], object));
    same([inspect(object), JSON.stringify(object)], [
      op.repr(object),
      JSON.stringify(op.str(object)),
    ]);
  }
  const answersAll = new Proxy({}, { get: () => answersAll });
  same([isPyObject(answersAll), op.repr(answersAll)], [false, "{}"]);
});

test("a revoked Proxy is refused", () => {
  for (const target of [{}, [], () => {}]) {
    const { proxy, revoke } = Proxy.revocable(target, {});
    revoke();
    throws(ConversionError, () => python.builtins.len([proxy]), /revoked.*value\[0\]/);
    throws(ConversionError, () => python.builtins.len(proxy), /revoked/);
    throws(ConversionError, () => py`${() => proxy}()`, /revoked/);
    assert.ok(
      caught(() =>
        py`${() => {
          throw proxy;
        }}()`
      ) === proxy,
    );
  }
});

test("a sparse Array of the greatest length is refused at once", () => {
  const sparse = Object.assign(new Array(2 ** 32 - 1), { 0: 1, 5: 2 });
  throws(ConversionError, () => toPy(sparse), /4294967295 is sparse/);
  throws(ConversionError, () => toPy(new Set([sparse])), /sparse/);
  throws(ConversionError, () => python.tuple(sparse), /sparse/);
});

test("nesting past the limit is refused, however deep", () => {
  const wrappers = [(value) => [value], (value) => ({ value }), (value) => new Map([[1, value]])];
  const nest = (wrap, levels) => Array.from({ length: levels }).reduce(wrap, null);
  for (const wrap of wrappers) {
    assert.ok(toJS(toPy(nest(wrap, 1000))));
    throws(ConversionError, () => toPy(nest(wrap, 100_000)), /1000 levels/);
  }
  throws(ConversionError, () => toPy(new Set([nest(wrappers[0], 100_000)])), /1000 levels/);
  const deep = py`__import__("functools").reduce(lambda value, _: [value], range(100_000), [])`;
  throws(ConversionError, () => toJS(deep), /1000 levels/);
  throws(ConversionError, () => JSON.stringify(deep), /1000 levels/);
});

test("a string or an int too large for JavaScript is refused, and can stay in Python", () => {
  using holder = py`["x" * ${IS_BUN ? 2 ** 31 : 2 ** 29}]`;
  throws(ConversionError, () => holder[0], /too large.*byRef/);
  throws(ConversionError, () => toJS(holder), /too large/);
  using text = byRef(holder)[0];
  assert.ok(text.length >= 2 ** 29);
  throws(ConversionError, () => py`1 << ${2 ** 30 + 64}`, /too large/);
});

test("a thread that walks the collector's objects meets none half built", () => {
  const state = py`
    import gc, threading, time, types
    state = types.SimpleNamespace(stop=False)
    def walk():
        while not state.stop:
            objects = gc.get_objects()
            [list(o) for o in objects if type(o) in (list, tuple) and len(o) in (4, 5000)]
            time.sleep(0.005)
    state.thread = threading.Thread(target=walk)
    state.thread.start()
    state
  `;
  const dates = Array.from({ length: 5000 }, (_, time) => new Date(time));
  for (let i = 0; i < 5; i++) {
    same(py`len(${dates}) + len(${new Set([dates])}) + ${1} + ${2}`, 5004);
  }
  state.stop = true;
  state.thread.join();
});

test("a JavaScript function keeps its identity at the recursion limit", () => {
  const descend = py`
    def descend(levels, callback, value): return descend(levels - 1, callback, value) if levels else callback(value)
    descend`;
  const original = () => {};
  const limit = py`__import__("sys").getrecursionlimit()`;
  for (let levels = limit - 40; levels <= limit; levels++) {
    try {
      same(descend(levels, (value) => value === original, original), true);
    } catch (error) {
      same(error.type, "RecursionError", error);
    }
  }
});
