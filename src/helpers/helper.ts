import { c } from "../../ffi/libpython.ts";
import { release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import compatSource from "./compat.py" with { type: "text" };
import { callWithTexts, must, tryCallModule } from "./module.ts";
import nativeSource from "./native.py" with { type: "text" };

/**
 * A module of our own Python code, compiled when it is first needed. Its source can reach each
 * helper that it `needs` as `from dlpython import _name`.
 */
export class Helper {
  readonly name: string;
  readonly #source: string;
  readonly #needs: readonly Helper[];
  readonly #members = new Map<string, Borrowed>();
  #isOffered = false;

  constructor(name: string, source: string, ...needs: Helper[]) {
    this.name = name;
    this.#source = source;
    this.#needs = needs;
  }

  /** Hands the source to Python, which can then load it from any thread. Fails as `get` does. */
  offer(): boolean {
    if (this.#isOffered) return true;
    if (!this.#needs.every((needed) => needed.offer())) return false;
    const result = tryCallModule("_offer", this.name, this.#source);
    release(result);
    return this.#isOffered = Boolean(result);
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

  /** Calls one of its functions while Python is being set up, before errors can be translated. */
  setUp(name: string, ...texts: string[]): void {
    release(must(callWithTexts(this.get(name), texts)));
  }
}

export const compat: Helper = new Helper("compat", compatSource);
export const native: Helper = new Helper("native", nativeSource);
