import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import type { Null, Pointer, Wide } from "../pointer.ts";
import { nodeFiles } from "./files.ts";
import type { NativeFunction, NativeSignature, NativeType, Runtime } from "./interface.ts";
import { importAsText } from "./watching.ts";

const BUN_TYPES = {
  void: "void",
  i8: "i8",
  i32: "i32",
  u32: "u32",
  i64: "i64_fast",
  u64: "u64_fast",
  f64: "f64",
  pointer: "ptr",
  buffer: "ptr",
} as const;

interface BunSignature {
  args: (typeof BUN_TYPES)[NativeType][];
  returns: (typeof BUN_TYPES)[NativeType];
}

// Declared here so that Deno users need no Bun types to check this file.
interface BunFfi {
  dlopen(
    library: string,
    symbols: Record<string, BunSignature>,
  ): { symbols: Record<string, NativeFunction> };
  CFunction(signature: BunSignature & { ptr: Pointer }): NativeFunction;
  JSCallback: new (body: unknown, signature: BunSignature) => { ptr: Pointer };
  ptr(view: Uint8Array): Pointer;
  toArrayBuffer(address: Pointer, byteOffset: number, byteLength: number): ArrayBuffer;
}

interface BunEngine {
  edenGC(): void;
  releaseWeakRefs(): void;
}

export interface BunGlobal {
  gc(synchronous: boolean): void;
  isMainThread: boolean;
  version: string;
}

const engine = () => process.getBuiltinModule("bun:jsc") as BunEngine;

const WORD = 2 ** 32;

function translate({ args, returns }: NativeSignature): BunSignature {
  return { args: args.map((type) => BUN_TYPES[type]), returns: BUN_TYPES[returns] };
}

/** As a "ptr", NULL would be `null`, and a pointer that may be `null` is 7 ns slower to pass on. */
function withNumericResult(signature: BunSignature): BunSignature {
  return signature.returns === "ptr" ? { ...signature, returns: "i64_fast" } : signature;
}

/** Bun's printer stops at a frame that has no name, and a call of a Proxy leaves one with no place. */
function framesOf(site: Error): string[] {
  return (site.stack ?? "").split("\n").slice(1)
    .filter((frame) => !frame.endsWith(" at unknown"))
    .map((frame) => frame.replace(/^( +at )(?!.*\)$)(.+)/, "$1<anonymous> ($2)"));
}

/**
 * Bun imports a module with no stores, but `require` and a bundle's lazy parts run with their
 * caller's. A promise that has no handler looks for its value's `then` with none, a microtask later.
 */
function storeClearer(): Runtime["withoutStores"] {
  const { AsyncLocalStorage } = process.getBuiltinModule("node:async_hooks");
  let empty = AsyncLocalStorage.snapshot();
  const probe = {};
  Promise.resolve(probe).then();
  Object.defineProperty(probe, "then", { get: () => void (empty = AsyncLocalStorage.snapshot()) });
  return (body) => empty(body);
}

export function bunRuntime(bun: BunGlobal): Runtime {
  const ffi = process.getBuiltinModule("bun:ffi") as BunFfi;
  // Bun frees a callback's code when its JSCallback is collected.
  const callbacks: unknown[] = [];
  const fromNumber = (address: number) => address as unknown as Pointer | Null;
  return {
    NULL: 0 as unknown as Null,
    wide: (value) => value as unknown as Wide,
    bind(library, name, signature, address) {
      const translated = withNumericResult(translate(signature));
      // What dlopen binds outlives its Worker, at 600 bytes a function.
      if (address) return ffi.CFunction({ ...translated, ptr: address });
      return ffi.dlopen(library, { [name]: translated }).symbols[name]!;
    },
    callback(signature, body) {
      const callback = new ffi.JSCallback(body, translate(signature));
      callbacks.push(callback);
      return callback.ptr;
    },
    raisesInvalidFlag: true,
    toPointer: (address) => fromNumber(Number(address)),
    // Starting from the ArrayBuffer matters: Bun moves a typed array that has not shown one yet.
    addressOf: (buffer) => ffi.ptr(new Uint8Array(buffer)),
    bufferAt: (address, byteLength) => ffi.toArrayBuffer(address, 0, byteLength),
    pointerArray(buffer) {
      const halves = new Uint32Array(buffer);
      return {
        get: (index) => fromNumber(halves[2 * index]! + halves[2 * index + 1]! * WORD),
        set(index, pointer) {
          const address = Number(pointer);
          halves[2 * index] = address;
          halves[2 * index + 1] = address / WORD;
        },
      };
    },
    adoptSocket(fd, onBytes) {
      const connect = process.getBuiltinModule("node:net").connect as (options: object) => Socket;
      return connect({ fd }).on("data", onBytes);
    },
    writeUtf16: (text, buffer) => void Buffer.from(buffer).write(text, "utf16le"),
    // Taking away a stack that has frames formats it, which costs 8 µs. A second Error costs 1.
    defersOwnFrames: false,
    deferStack(error) {
      const site = new Error();
      delete error.stack;
      return () => framesOf(site);
    },
    printsStack: false,
    quotesPrototype: false,
    awaitIsOnStack: false,
    withoutStores: storeClearer(),
    collectGarbage: () => bun.gc(true),
    collectYoung: () => (engine().releaseWeakRefs(), engine().edenGC()),
    unpinWeakTargets: () => engine().releaseWeakRefs(),
    memoryLimit: () => process.constrainedMemory(),
    watcher: () =>
      process.execArgv.some((flag) => /^--(hot|watch)$/.test(flag)) ? importAsText : undefined,
    files: nodeFiles,
    isWorker: () => !bun.isMainThread,
    onSilentExit() {},
    exportsLibraries: false,
    requestFfi() {},
    permissionAdvice: () => undefined,
  };
}
