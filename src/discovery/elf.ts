/** The two facts about a Linux program or library that the search for libpython needs. */

import { Buffer } from "node:buffer";
import { dirname } from "node:path";
import { runtime } from "../../ffi/runtime/mod.ts";
import { attempt, realPath } from "./files.ts";

const MACHINES: Record<string, number> = { x64: 62, arm64: 183 };
const [PT_LOAD, PT_DYNAMIC] = [1, 2];
const [DT_STRTAB, DT_RPATH, DT_RUNPATH] = [5, 15, 29];

type Read = (position: number, length: number) => Buffer;

/** Gives nothing for a file that is missing, of another format or damaged. */
function inspectElf<T>(path: string, look: (header: Buffer, read: Read) => T): T | undefined {
  return attempt(() => {
    const read: Read = (position, length) =>
      Buffer.from(runtime.files.readPart(path, position, length));
    const header = read(0, 64);
    return header.toString("latin1", 0, 4) === "\x7fELF" ? look(header, read) : undefined;
  });
}

/** Whether a library is known to be for another processor, as a 32-bit one beside `lib64/` is. */
export function isForeign(path: string, arch: string): boolean {
  const isOther = (header: Buffer) => header[4] !== 2 || header.readUInt16LE(18) !== MACHINES[arch];
  return arch in MACHINES && inspectElf(path, isOther) === true;
}

/** The folders in which a program's libraries are looked for first: its RPATH or RUNPATH. */
export function searchFolders(program: string): string[] {
  const word = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));
  const text = inspectElf(program, (header, read) => {
    const count = header.readUInt16LE(56);
    const table = read(word(header, 32), 56 * count);
    const segments = Array.from({ length: count }, (_, index) => ({
      type: table.readUInt32LE(56 * index),
      offset: word(table, 56 * index + 8),
      address: word(table, 56 * index + 16),
      size: word(table, 56 * index + 32),
    }));
    const dynamic = segments.find(({ type }) => type === PT_DYNAMIC)!;
    const entries = read(dynamic.offset, dynamic.size);
    const tags = new Map<number, number>();
    for (let at = 0; word(entries, at) !== 0; at += 16) {
      tags.set(word(entries, at), word(entries, at + 8));
    }
    const address = tags.get(DT_STRTAB)! + (tags.get(DT_RUNPATH) ?? tags.get(DT_RPATH) ?? NaN);
    const home = segments.find((one) =>
      one.type === PT_LOAD && address >= one.address && address < one.address + one.size
    );
    return home && read(address - home.address + home.offset, 4096).toString().split("\0", 1)[0];
  });
  const origin = dirname(realPath(program) ?? program);
  return text?.split(":").filter(Boolean)
    .map((folder) => folder.replace(/\$ORIGIN|\$\{ORIGIN\}/g, () => origin)) ?? [];
}
