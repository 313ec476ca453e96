import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { tryCallBoot } from "./boot.ts";

/** A module of our own Python code, compiled when it is first needed. */
export class Helper {
  readonly #members = new Map<string, Borrowed>();

  constructor(private readonly name: string, private readonly source: string) {}

  /** One of its globals, or NULL with an exception set. Needs the GIL. */
  get(member: string): Borrowed | Null {
    const known = this.#members.get(member);
    if (known) return known;
    const module = tryCallBoot("_helper", this.name, this.source);
    const found: Owned | Null = module && c.PyObject_GetAttrString(module, member);
    release(module);
    // Sound because `dlpython._helpers` holds the module, and so the member, for good.
    release(found);
    if (found) this.#members.set(member, found);
    return found;
  }
}
