import type { Null, Pointer, Wide } from "../pointer.ts";
import type { Files } from "./files.ts";

/** What a register holds. A `buffer` is an address given as a Uint8Array, for one call. */
export type NativeType =
  | "void"
  | "i8"
  | "i32"
  | "u32"
  | "i64"
  | "u64"
  | "f64"
  | "pointer"
  | "buffer";

export interface NativeSignature {
  readonly args: readonly NativeType[];
  readonly returns: NativeType;
}

export type NativeFunction = (...args: unknown[]) => unknown;

/** An array of pointers laid over a buffer. */
export interface PointerArray {
  get(index: number): Pointer | Null;
  set(index: number, pointer: Pointer | Null): void;
}

/** What dlpython uses of a `node:net` socket, so that its declarations need no types of Node. */
export interface Socket {
  on(event: "error" | "end", listener: () => void): Socket;
  ref(): unknown;
  unref(): unknown;
}

/** All that dlpython needs from a JavaScript runtime beyond web and `node:` APIs. */
export interface Runtime {
  readonly NULL: Null;
  wide(value: number): Wide;
  /** Binds an exported function, or throws if the library lacks it. Its address may be known. */
  bind(
    library: string,
    name: string,
    signature: NativeSignature,
    address?: Pointer,
  ): NativeFunction;
  /** A C function that is never freed. Only this thread may call it, and `body` must not throw. */
  callback(signature: NativeSignature, body: (...args: never[]) => unknown): Pointer;
  /** Whether handling pointers raises the processor's flag for an invalid floating-point operation. */
  readonly raisesInvalidFlag: boolean;
  toPointer(address: bigint): Pointer | Null;
  /** Where a buffer's bytes are. They stay there until it is detached or collected. */
  addressOf(buffer: ArrayBufferLike): Pointer;
  /** Native memory as a buffer that neither copies nor frees it. */
  bufferAt(address: Pointer, byteLength: number): ArrayBuffer;
  pointerArray(buffer: ArrayBuffer): PointerArray;
  /** Takes over a connected, non-blocking socket, and calls back whenever bytes have come. */
  adoptSocket(descriptor: number, onBytes: () => void): Socket;
  /** Has `process.exit()` end in this function, where it would wait for a Worker that is in C. */
  skipJoiningWorkers?(exit: (status: number) => void): void;
  writeUtf16(text: string, buffer: ArrayBuffer): void;
  /** Takes a new error's own `stack` away, so that its class can supply one. Gives its lines later. */
  deferStack(error: Error): () => string[];
  /** Whether `deferStack` needs the error to have been made with frames. If not, it is best without. */
  readonly defersOwnFrames: boolean;
  /** Whether a printed error shows all of its `stack`, and not just the frames in that. */
  readonly printsStack: boolean;
  /** Whether `class extends` quotes a `prototype` that it cannot use. */
  readonly quotesPrototype: boolean;
  /** Whether the line of an `await` is on the stack while it reads `then`. */
  readonly awaitIsOnStack: boolean;
  /** Runs `body` with no store in any `AsyncLocalStorage`. */
  withoutStores<T>(body: () => T): T;
  /** Collects at once, also the targets of a `WeakRef` that the running job has made or read. */
  collectGarbage(): void;
  /** The same for young objects alone, which takes a small part of the time. */
  collectYoung(): void;
  /** Lets the engine collect those targets when it next chooses to, as the end of a job does. */
  unpinWeakTargets(): void;
  /** How many bytes a container allows this process. It is 0 or huge if that is not known. */
  memoryLimit(): number;
  /** If the program reloads when its files change, a function that adds one to those. */
  watcher(commandLine: () => string): ((file: string) => void) | undefined;
  /** Whether that watcher is another process, which goes on when this one has ended. */
  readonly watchesFromOutside?: true;
  readonly files: Files;
  isWorker(): boolean;
  /** Calls back before an uncaught error ends the process, if that emits no `exit` event. */
  onSilentExit(listener: () => void): void;
  /** Whether the program exports libraries that Python's own modules use, such as OpenSSL. */
  readonly exportsLibraries: boolean;
  /** Asks for the right to use FFI, where there are permissions, and throws if that is denied. */
  requestFfi(): void;
  /** Advice for an error that means a permission is missing; otherwise nothing. */
  permissionAdvice(error: unknown): string | undefined;
}
