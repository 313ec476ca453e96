import { Buffer } from "node:buffer";
import type { Pointer } from "../pointer.ts";
import { nodeFiles } from "./files.ts";
import type { NativeFunction, NativeSignature, Runtime } from "./interface.ts";
import { prepareCollection, v8Parts } from "./v8.ts";

const NODE_TYPES = {
  void: "void",
  i8: "int8",
  i32: "int32",
  u32: "uint32",
  i64: "int64",
  u64: "uint64",
  f64: "float64",
  pointer: "uint64",
  buffer: "pointer",
} as const;

interface NodeSignature {
  arguments: string[];
  return: string;
}

interface Library {
  getFunction(name: string, signature: NodeSignature): NativeFunction;
  registerCallback(signature: NodeSignature, body: unknown): Pointer;
}

// Declared here so that no user needs Node 26's types to check this file.
interface NodeFfi {
  DynamicLibrary: new (path: string) => Library;
  getRawPointer(source: ArrayBufferView): Pointer;
  toArrayBuffer(address: Pointer, byteLength: number, copy: boolean): ArrayBuffer;
}

function translate({ args, returns }: NativeSignature): NodeSignature {
  return { arguments: args.map((type) => NODE_TYPES[type]), return: NODE_TYPES[returns] };
}

/** The warning that FFI is experimental is for dlpython to heed, and its users cannot act on it. */
function loadFfi(): NodeFfi {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule("node:ffi") as NodeFfi;
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** A resource keeps the stores of its making under a symbol, and Node has no public way to have none. */
function storeClearer(): Runtime["withoutStores"] {
  const empty = new (process.getBuiltinModule("node:async_hooks").AsyncResource)("dlpython");
  for (const key of Object.getOwnPropertySymbols(empty)) {
    if (key.description === "context_frame") Reflect.set(empty, key, undefined);
  }
  return (body) => empty.runInAsyncScope(body);
}

export function nodeRuntime(): Runtime {
  const ffi = loadFfi();
  if (!ffi) {
    throw new Error("dlpython needs node:ffi, and this Node was built or started without it.");
  }
  // A function or a callback lasts only as long as its handle.
  const handles: Library[] = [];
  const functions: NativeFunction[] = [];
  return {
    ...v8Parts,
    bind(library, name, signature) {
      // A handle refuses a second signature for a name, which variadic functions need.
      handles.push(new ffi.DynamicLibrary(library));
      // As a thread ends, Node frees what V8's compiler reads of a function that it is inlining, and
      // the process crashes. It cannot inline an element of an array that may change.
      const index = functions.push(handles.at(-1)!.getFunction(name, translate(signature))) - 1;
      return (...args) => functions[index]!(...args);
    },
    callback: (signature, body) => handles[0]!.registerCallback(translate(signature), body),
    addressOf: (buffer) => ffi.getRawPointer(new Uint8Array(buffer)),
    bufferAt: (address, byteLength) => ffi.toArrayBuffer(address, byteLength, false),
    writeUtf16: (text, buffer) => void Buffer.from(buffer).write(text, "utf16le"),
    withoutStores: storeClearer(),
    collectYoung: () => prepareCollection()({ type: "minor" }),
    memoryLimit: () => process.constrainedMemory(),
    watcher: () =>
      process.env.WATCH_REPORT_DEPENDENCIES && process.send
        ? (file) => void process.send!({ "watch:require": [file] })
        : undefined,
    watchesFromOutside: true,
    files: nodeFiles,
    isWorker: () => !process.getBuiltinModule("node:worker_threads").isMainThread,
    onSilentExit() {},
    skipJoiningWorkers(exit) {
      // Node calls this once every listener of "exit" has run.
      Object.assign(process, { reallyExit: exit });
    },
    exportsLibraries: true,
    requestFfi() {},
    permissionAdvice: (error) =>
      (error as { code?: string })?.code === "ERR_ACCESS_DENIED"
        ? "Run Node with --allow-ffi --allow-fs-read=* --allow-child-process, or without --permission."
        : undefined,
  };
}
