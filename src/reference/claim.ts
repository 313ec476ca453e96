/** What the collector knows of a `Ref`: whether anything still reaches it, and what it owned. */

import type { Null, Owned } from "../../ffi/pointer.ts";
import { NULL } from "../../ffi/runtime/mod.ts";
import { IS_WORKER } from "../gil/gil.ts";
import { NO_SLOT } from "../workers/thread-owned.ts";
import { abandonDead, type Claimant, type Ref } from "./ref.ts";

function handOver(ref: Ref, claimant: Claimant): void {
  ref.claimant = claimant;
  // A method that is kept must not keep its receiver's wrapper.
  ref.origin = undefined;
}

export class Claim extends WeakRef<Ref> implements Claimant {
  /** NULL once the reference has been given up. */
  pointer: Owned | Null;
  readonly #slot: number;
  readonly #isCounted: boolean;

  constructor(ref: Ref) {
    super(ref);
    this.pointer = ref.pointer;
    this.#slot = ref.slot;
    this.#isCounted = ref.isCounted;
    handOver(ref, this);
  }

  forget(): void {
    this.pointer = NULL;
  }

  /** Its `Ref` must be dead. */
  abandon(): void {
    abandonDead(this.pointer as Owned, this.#slot, this.#isCounted);
    this.pointer = NULL;
  }
}

/** Some `Ref`s that keep each other alive, by way of this. */
export class Siblings implements Claimant {
  readonly refs: Ref[] = [];
  readonly pointers: (Owned | Null)[] = [];

  /** It must be counted. */
  add(ref: Ref): void {
    this.refs.push(ref);
    this.pointers.push(ref.pointer);
    handOver(ref, this);
  }

  forget(ref: Ref): void {
    this.pointers[this.refs.indexOf(ref)] = NULL;
  }
}

/**
 * One claim for many references. A `WeakRef` costs as much as all the rest of a wrapper, and what is
 * made together mostly dies together. If one sibling lives on, each gets a claim of its own.
 */
export class JointClaim extends WeakRef<Siblings> {
  readonly #pointers: (Owned | Null)[];
  readonly #slots: number[] | undefined;

  constructor(siblings: Siblings) {
    super(siblings);
    this.#pointers = siblings.pointers;
    this.#slots = IS_WORKER ? siblings.refs.map((ref) => ref.slot) : undefined;
  }

  /** Abandons all the references if they are dead, and otherwise adds their claims to `claims`. */
  end(claims: Claim[]): void {
    const [refs, pointers] = [this.deref()?.refs, this.#pointers];
    for (let index = 0; index < pointers.length; index++) {
      const pointer = pointers[index];
      if (!pointer) continue;
      if (refs) claims.push(new Claim(refs[index]!));
      else abandonDead(pointer, this.#slots?.[index] ?? NO_SLOT, true);
      pointers[index] = NULL;
    }
    // A list that has grown old would keep them through every collection of the young.
    if (refs) refs.length = 0;
  }
}
