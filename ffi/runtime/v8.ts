/** What Deno and Node have in common, through V8 and their use of bigints for addresses. */

import type { Null, Pointer, Wide } from "../pointer.ts";
import type { Runtime } from "./interface.ts";

type Collector = (options?: { type: "minor" }) => void;

/** V8 hands its collector only to contexts that are made while this flag is on. */
function findCollector(): () => Collector {
  const [v8, vm] = [process.getBuiltinModule("node:v8"), process.getBuiltinModule("node:vm")];
  v8.setFlagsFromString("--expose-gc");
  // V8 keeps the targets of weak references until a queue of microtasks has run. This context has a
  // queue of its own, which runs after each script, so the program's microtasks stay where they are.
  const context = vm.createContext({}, { microtaskMode: "afterEvaluate" });
  if (!("gc" in globalThis)) v8.setFlagsFromString("--no-expose-gc");
  const script = new vm.Script("gc");
  return () => script.runInContext(context);
}

let fetchCollector: (() => Collector) | undefined;

/** Has V8 let go of the targets of weak references, and gives the function that collects. */
export const prepareCollection = (): Collector => (fetchCollector ??= findCollector())();

/** Making a bigint takes 12 ns. */
const SMALL = Array.from({ length: 64 }, (_, value) => BigInt(value));

type Shared =
  | "NULL"
  | "wide"
  | "raisesInvalidFlag"
  | "toPointer"
  | "pointerArray"
  | "adoptSocket"
  | "defersOwnFrames"
  | "deferStack"
  | "printsStack"
  | "quotesPrototype"
  | "awaitIsOnStack"
  | "unpinWeakTargets"
  | "collectGarbage";

export const v8Parts: Pick<Runtime, Shared> = {
  NULL: 0n,
  wide: (value) =>
    (value >= 0 && value < SMALL.length ? SMALL[value] : BigInt(value)) as unknown as Wide,
  raisesInvalidFlag: false,
  toPointer: (address) => address as unknown as Pointer | Null,
  pointerArray(buffer) {
    const words = new BigUint64Array(buffer);
    return {
      get: (index) => words[index] as unknown as Pointer | Null,
      set(index, pointer) {
        words[index] = pointer as unknown as bigint;
      },
    };
  },
  adoptSocket(fd, onBytes) {
    // Deno never frees the 64 KB that it would read into, if this is a Worker that ends.
    const onread = { buffer: new Uint8Array(64), callback: () => (onBytes(), true) };
    const options = { fd, readable: true, writable: false, onread };
    return new (process.getBuiltinModule("node:net").Socket)(options);
  },
  // Every Error costs 5 µs or more, with or without frames.
  defersOwnFrames: true,
  deferStack(error) {
    const { message } = error;
    const read = Object.getOwnPropertyDescriptor(error, "stack")?.get;
    delete error.stack;
    return () => {
      const stack: string = read?.call(error) ?? "";
      // Deno prints an uncaught error by the frames that it last formatted, or else by its `stack`.
      Error.captureStackTrace(error, () => {});
      read?.call(error);
      delete error.stack;
      return stack.split("\n").slice(message.split("\n").length);
    };
  },
  printsStack: true,
  quotesPrototype: true,
  awaitIsOnStack: true,
  unpinWeakTargets: prepareCollection,
  collectGarbage: () => prepareCollection()(),
};
