import { statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { ConversionError, op, py, python, scope, share, toJS, view } from "../../mod.ts";
import { folder } from "../support/child.ts";
import { IS_BUN } from "../support/where.ts";
import { assert, collectUntil, raises, same, test, throws } from "../support/harness.ts";

const ARRAYS = {
  b: Int8Array,
  B: Uint8Array,
  h: Int16Array,
  H: Uint16Array,
  i: Int32Array,
  I: Uint32Array,
  q: BigInt64Array,
  Q: BigUint64Array,
  f: Float32Array,
  d: Float64Array,
};

/** Collects a few times, for a test that something is not collected. */
function churn() {
  let rounds = 0;
  return collectUntil(() => ++rounds > 4);
}

test("every element type is shared in both directions", () => {
  for (const [code, Type] of Object.entries(ARRAYS)) {
    const element = "qQ".includes(code) ? BigInt : Number;
    const theirs = python.import("array").array(code, [1, 2, 3]);
    using seen = view(theirs);
    seen.data[1] = element(7);
    same([seen.data.constructor, seen.format, seen.readonly, theirs[1]], [Type, code, false, 7]);
    const ours = Type.from([1, 2, 3], element);
    const memory = share(ours.subarray(1));
    memory[0] = 9;
    same([memory.format, memory.readonly, toJS(memory), ours[1]], [
      code,
      false,
      [9, 3],
      element(9),
    ]);
    same([share(new Type(0)).format, view(share(new Type(0))).data], [code, new Type(0)]);
  }
  const bytes = new Uint8Array([1, 2]);
  for (const data of [bytes.buffer, new DataView(bytes.buffer), Uint8ClampedArray.from(bytes)]) {
    same(toJS(share(data)), [1, 2]);
  }
  same(toJS(share(new Int32Array(new SharedArrayBuffer(8)).fill(5))), [5, 5]);
});

test("a view has the shape, steps and offset of its buffer", () => {
  const plain = ({ data, shape, strides, offset }) => [[...data], shape, strides, offset];
  same(plain(view(py`memoryview(bytes(range(6))).cast("B", (2, 3))`)), [
    [0, 1, 2, 3, 4, 5],
    [2, 3],
    [3, 1],
    0,
  ]);
  same(plain(view(py`memoryview(bytes(range(6)))[4:0:-2]`)), [[2, 3, 4], [2], [-2], 2]);
  same(plain(view(py`memoryview(b"a").cast("B", ())`)), [[97], [], [], 0]);
  same(plain(view(py`b""`)), [[], [0], [1], 0]);
  same([view(py`b"a"`).readonly, share(view(py`b"a"`).data).readonly], [true, true]);
  same(view(py`(__import__("ctypes").c_int64 * 2)(1, -2)`).data, new BigInt64Array([1n, -2n]));
});

test("disposal detaches the data, and lets the owner resize again", () => {
  const owner = py`bytearray(b"abc")`;
  const seen = view(owner);
  const part = seen.data.subarray(1);
  raises("BufferError", () => owner.append(0));
  seen[Symbol.dispose]();
  seen[Symbol.dispose]();
  owner.append(0);
  same([seen.data.length, part.length, part[0]], [0, 0, undefined]);
});

test("a view's memory lives as long as any array on it, whatever the scope", async () => {
  const [watch, held] = scope(() => {
    const owner = py`type("Owner", (bytearray,), {})(b"x" * 1_000_000)`;
    return [python.import("weakref").ref(owner), [view(owner).data.subarray(5)]];
  });
  const isAlive = () => py`${watch}() is not None`;
  await churn();
  same([isAlive(), held[0].at(-1)], [true, 120]);
  held.pop();
  await collectUntil(() => !isAlive());
  assert.ok(!isAlive());
});

test("shared memory lives as long as Python holds any part of it", async () => {
  const holder = py`[]`;
  const watch = scope(() => {
    const data = new Float64Array(100_000).fill(1.5);
    py`${holder}.append(${share(data)}[10:].cast("B").cast("d"))`;
    return new WeakRef(data.buffer);
  });
  await churn();
  same([py`${holder}[0][-1]`, Boolean(watch.deref())], [1.5, true]);
  holder.clear();
  await collectUntil(() => !watch.deref());
  same(watch.deref(), undefined);
});

test("sharing a view's data keeps its owner past the view's disposal", async () => {
  const memory = scope(() => {
    using seen = view(py`bytearray(b"y" * 1_000_000)`);
    return share(seen.data);
  });
  await churn();
  same(memory[-1], 121);
});

test("a small shared array stays where Python sees it", () => {
  const data = new Int32Array(2);
  using memory = share(data);
  for (let i = 0; i < 20_000; i++) {
    data[1] = i;
    if (op.getItem(memory, 1) !== i) assert.fail(`moved after ${i} rounds`);
  }
});

test("what cannot be shared is refused with the cause", () => {
  throws(
    ConversionError,
    () => share(new Uint8Array(new ArrayBuffer(1, { maxByteLength: 2 }))),
    /resizable/,
  );
  const gone = new Uint8Array(1);
  gone.buffer.transfer();
  throws(ConversionError, () => share(gone), /detached/);
  throws(TypeError, () => share([1]), /typed array/);
  throws(TypeError, () => view(gone), /Python buffer/);
  raises("TypeError", () => view(py`[1]`), /bytes-like/);
  throws(ConversionError, () => view(py`memoryview(bytes(9))[1:].cast("d")`), /unaligned/);
  const unions = py`
    import ctypes
    class Either(ctypes.Union): _fields_ = [("whole", ctypes.c_int64), ("real", ctypes.c_double)]
    (Either * 2)()`;
  throws(ConversionError, () => view(unions), /format is .*, of 8 bytes/);
});

test("shared memory survives a __del__ in a cycle that keeps it", async () => {
  const pool = py`[]`;
  const before = python.stats().jsRefs;
  scope(() =>
    void py`
      class Holder:
          def __del__(self): ${pool}.append(self.memory)
      holder = Holder()
      holder.memory, holder.itself = ${share(new Uint8Array(1_000_000).fill(7))}, holder
      del holder
    `
  );
  await churn();
  same([python.stats().jsRefs - before, py`${pool}[0][1000]`], [1, 7]);
  pool.clear();
});

test("a view that I/O has used is detached by disposal, or else stays valid", async () => {
  using home = folder();
  const seen = scope(() => view(py`bytearray(b"a" * 2**26)`));
  const writing = writeFile(home.at("out"), seen.data);
  // Deno would detach it under the write, which the docs forbid.
  if (!IS_BUN) await writing;
  seen[Symbol.dispose]();
  await writing;
  same([statSync(home.at("out")).size, seen.data[2 ** 26 - 1]], [
    2 ** 26,
    seen.data.length ? 97 : undefined,
  ]);
});
