import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import compatSource from "./compat.py" with { type: "text" };
import { tryCallModule } from "./module.ts";

/**
 * A module of our own Python code, compiled when it is first needed. Its source can reach each
 * helper that it `needs` as `from dlpython import _name`.
 */
export class Helper {
  readonly name: string;
  readonly #source: string;
  readonly #needs: readonly Helper[];
  readonly #members = new Map<string, Borrowed>();

  constructor(name: string, source: string, ...needs: Helper[]) {
    this.name = name;
    this.#source = source;
    this.#needs = needs;
  }

  /** Hands the source to Python, which can then load it from any thread. Fails as `get` does. */
  offer(): boolean {
    if (!this.#needs.every((needed) => needed.offer())) return false;
    const result = tryCallModule("_offer", this.name, this.#source);
    release(result);
    return Boolean(result);
  }

  /** One of its globals, or NULL with an exception set. Needs the GIL. */
  get(member: string): Borrowed | Null {
    const known = this.#members.get(member);
    if (known) return known;
    const module = this.offer() ? tryCallModule("_load", this.name) : NULL;
    const found: Owned | Null = module && c.PyObject_GetAttrString(module, member);
    release(module);
    // Sound because the `dlpython` module holds the helper, and so the member, for good.
    release(found);
    if (found) this.#members.set(member, found);
    return found;
  }
}

export const compat: Helper = new Helper("compat", compatSource);
