import type { Pointer } from "../pointer.ts";
import { type DenoFiles, denoFiles } from "./files.ts";
import type { NativeFunction, NativeSignature, NativeType, Runtime } from "./interface.ts";
import { prepareCollection, v8Parts } from "./v8.ts";
import { importAsText } from "./watching.ts";

interface DenoSignature {
  parameters: string[];
  result: string;
}

type DenoPointer = object | null;

// Declared here so that Bun users need no Deno types to check this file.
export interface DenoGlobal extends DenoFiles {
  version: { deno: string };
  internal: symbol;
  dlopen(
    library: string,
    symbols: Record<string, DenoSignature>,
  ): { symbols: Record<string, NativeFunction>; close(): void };
  permissions: Record<
    "querySync" | "requestSync",
    (of: { name: string; kind?: string }) => { state: string }
  >;
  UnsafeCallback: new (signature: DenoSignature, body: unknown) => { pointer: DenoPointer };
  UnsafePointer: {
    create(address: Pointer): DenoPointer;
    of(view: Uint8Array): DenoPointer;
    value(pointer: DenoPointer): Pointer;
  };
  UnsafePointerView: { getArrayBuffer(at: DenoPointer, byteLength: number): ArrayBuffer };
}

// Deno's own "pointer" is an object that is allocated on every call and cannot be compared.
const denoType = (type: NativeType): string => type === "pointer" ? "usize" : type;

function translate({ args, returns }: NativeSignature): DenoSignature {
  return { parameters: args.map(denoType), result: denoType(returns) };
}

function onSilentExit(listener: () => void): void {
  const fatal = () => process.listenerCount("uncaughtException") === 0 && listener();
  const events = globalThis as unknown as EventTarget;
  // The monitor hears of a rejection after every web listener, but of an error before the later ones.
  let inErrorEvent = false;
  const lastWord = (event: { defaultPrevented: boolean }) => {
    inErrorEvent = false;
    if (!event.defaultPrevented) fatal();
  };
  events.addEventListener("error", () => inErrorEvent = true, { capture: true });
  process.on("uncaughtExceptionMonitor", () => inErrorEvent || fatal());
  // Added late, to follow the handlers that a program installs as it starts.
  queueMicrotask(() => events.addEventListener("error", lastWord));
}

// A web Worker claims to be the main thread when asked through node:worker_threads.
const isWorker = () => "WorkerGlobalScope" in globalThis;

type Body = (...args: never[]) => unknown;

/**
 * `Deno.test` blames a test for every resource that it opens and leaves open, as a callback must be.
 * So the one that Python calls JavaScript through is made as this module loads.
 */
function callbackMaker(deno: DenoGlobal): Runtime["callback"] {
  const make = (signature: NativeSignature, body: Body) =>
    deno.UnsafePointer.value(new deno.UnsafeCallback(translate(signature), body).pointer);
  if (isWorker() || deno.permissions.querySync({ name: "ffi" }).state !== "granted") return make;
  const usual: NativeSignature = { args: ["pointer", "pointer"], returns: "pointer" };
  let target: Body | undefined;
  const early = make(usual, (self, args) => target!(self, args));
  return (signature, body) => {
    if (target || JSON.stringify(signature) !== JSON.stringify(usual)) return make(signature, body);
    target = body;
    return early;
  };
}

interface Core {
  getAsyncContext(): unknown;
  setAsyncContext(context: unknown): void;
}

/** Deno has no public way. Should this one go, the stores of the moment of import must do. */
function storeClearer(deno: DenoGlobal): Runtime["withoutStores"] {
  const core: Core | undefined = Reflect.get(deno, deno.internal)?.core;
  if (!core?.setAsyncContext) {
    return process.getBuiltinModule("node:async_hooks").AsyncLocalStorage.snapshot();
  }
  return (body) => {
    const outer = core.getAsyncContext();
    core.setAsyncContext(undefined);
    try {
      return body();
    } finally {
      core.setAsyncContext(outer);
    }
  };
}

/** Where the arrays below go, so that the compiler must make them. */
const ballast: unknown[] = [];

/**
 * Deno's `gc` always collects everything, twice. So this fills the space of the young, by 512 KB at
 * a time, until V8 has emptied it. Looking at a witness keeps it alive, so each serves once.
 */
function collectYoung(): void {
  const witnesses = Array.from({ length: 64 }, () => new WeakRef({}));
  prepareCollection();
  for (const witness of witnesses) {
    for (let count = 0; count < 16; count++) ballast[0] = new Array(4096);
    if (!witness.deref()) return;
  }
}

export function denoRuntime(deno: DenoGlobal): Runtime {
  // Deno runs the program's microtasks in the middle of loading this, `node:fs` or `node:net` on
  // demand. Every `getBuiltinModule` needs it, and the other two are kept out of operations.
  process.getBuiltinModule("node:module");
  const { UnsafePointer } = deno;
  return {
    ...v8Parts,
    bind(library, name, signature) {
      const opened = deno.dlopen(library, { [name]: translate(signature) });
      // The function outlives this handle, and the library stays loaded for dlpython's own.
      opened.close();
      return opened.symbols[name]!;
    },
    callback: callbackMaker(deno),
    addressOf: (buffer) => UnsafePointer.value(UnsafePointer.of(new Uint8Array(buffer))),
    bufferAt: (address, byteLength) =>
      deno.UnsafePointerView.getArrayBuffer(UnsafePointer.create(address), byteLength),
    writeUtf16(text, buffer) {
      // Six times as fast as Deno's Buffer.
      const units = new Uint16Array(buffer, 0, text.length);
      for (let i = 0; i < text.length; i++) units[i] = text.charCodeAt(i);
    },
    withoutStores: storeClearer(deno),
    collectYoung,
    memoryLimit: () =>
      deno.permissions.querySync({ name: "sys", kind: "systemMemoryInfo" }).state === "granted"
        ? process.constrainedMemory()
        : 0,
    watcher: (commandLine) => / --(watch|hmr)\b/.test(commandLine()) ? importAsText : undefined,
    files: denoFiles(deno),
    isWorker,
    exportsLibraries: false,
    requestFfi() {
      // Left to itself, Deno would ask about one library, but pointers need the whole permission.
      if (deno.permissions.requestSync({ name: "ffi" }).state === "granted") return;
      const error = new Error("Requires ffi access, not limited to some libraries");
      throw Object.assign(error, { name: "NotCapable" });
    },
    onSilentExit,
    permissionAdvice: (error) =>
      error instanceof Error && error.name === "NotCapable"
        ? "Run Deno with --allow-ffi --allow-env --allow-read --allow-run, or with -A."
        : undefined,
  };
}
