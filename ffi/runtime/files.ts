/** What a start does with files. Deno takes 8 ms to load `node:fs`, so it uses its own. */

import { dirname } from "node:path";

export interface FileFacts {
  readonly isFile: boolean;
  readonly isDirectory: boolean;
  readonly size: number;
  readonly mtimeMs: number;
  /** These two mean nothing on Windows. */
  readonly uid: number;
  readonly mode: number;
}

/** Each of these throws if it cannot. */
export interface Files {
  /** It may also give nothing for a missing file. `lstat` does not follow a last link. */
  stat(path: string, call: "stat" | "lstat"): FileFacts | undefined;
  realPath(path: string): string;
  list(folder: string): string[];
  read(path: string): Uint8Array;
  /** Gives fewer bytes where the file ends. */
  readPart(path: string, position: number, length: number): Uint8Array;
  /** Makes any missing folders, private, and a new file, as the old one may be a link. */
  replace(path: string, text: string): void;
}

const PRIVATE_FOLDERS = { recursive: true, mode: 0o700 };

const fs = () => process.getBuiltinModule("node:fs");

export const nodeFiles: Files = {
  stat(path, call) {
    const found = fs()[`${call}Sync`](path, { throwIfNoEntry: false });
    if (!found) return undefined;
    const { size, mtimeMs, uid, mode } = found;
    return { isFile: found.isFile(), isDirectory: found.isDirectory(), size, mtimeMs, uid, mode };
  },
  realPath: (path) => fs().realpathSync(path),
  list: (folder) => fs().readdirSync(folder),
  read: (path) => fs().readFileSync(path),
  readPart(path, position, length) {
    const [bytes, file] = [new Uint8Array(length), fs().openSync(path, "r")];
    try {
      return bytes.subarray(0, fs().readSync(file, bytes, 0, length, position));
    } finally {
      fs().closeSync(file);
    }
  },
  replace(path, text) {
    fs().mkdirSync(dirname(path), PRIVATE_FOLDERS);
    fs().rmSync(path, { force: true });
    fs().writeFileSync(path, text, { flag: "wx" });
  },
};

interface DenoFacts {
  isFile: boolean;
  isDirectory: boolean;
  size: number;
  mtime: Date | null;
  uid: number | null;
  mode: number | null;
}

interface DenoFile extends Disposable {
  seekSync(position: number, whence: 0): number;
  readSync(bytes: Uint8Array): number | null;
}

export interface DenoFiles {
  statSync(path: string): DenoFacts;
  lstatSync(path: string): DenoFacts;
  realPathSync(path: string): string;
  readDirSync(folder: string): Iterable<{ name: string }>;
  readFileSync(path: string): Uint8Array;
  openSync(path: string): DenoFile;
  mkdirSync(path: string, options: typeof PRIVATE_FOLDERS): void;
  removeSync(path: string): void;
  writeTextFileSync(path: string, text: string, options: { createNew: true }): void;
}

export const denoFiles = (deno: DenoFiles): Files => ({
  stat(path, call) {
    const { isFile, isDirectory, size, mtime, uid, mode } = deno[`${call}Sync`](path);
    return { isFile, isDirectory, size, mtimeMs: Number(mtime), uid: uid ?? 0, mode: mode ?? 0 };
  },
  realPath: (path) => deno.realPathSync(path),
  list: (folder) => Array.from(deno.readDirSync(folder), ({ name }) => name).sort(),
  read: (path) => deno.readFileSync(path),
  readPart(path, position, length) {
    const bytes = new Uint8Array(length);
    using file = deno.openSync(path);
    file.seekSync(position, 0);
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  },
  replace(path, text) {
    deno.mkdirSync(dirname(path), PRIVATE_FOLDERS);
    try {
      deno.removeSync(path);
    } catch {
      // If it is still there, the write fails too.
    }
    deno.writeTextFileSync(path, text, { createNew: true });
  },
});
