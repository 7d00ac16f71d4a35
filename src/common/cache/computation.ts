import type { LocalState } from "../locks/local-state.js";

/*
 * A claim is a number of 30 bits. Its upper part is the id of the thread that computes, by which others find
 * out that it has died. Its lower part is a stripe, which says on which of the cache's event counts they wait.
 */
export const STRIPES = 256;
const STRIPE_BITS = 8;

export function stripeOf(claim: number): number {
  return claim % STRIPES;
}

export function threadOf(claim: number): number {
  return claim >> STRIPE_BITS;
}

/** One call's attempt to compute the value of a key. */
export class Computation<K> {
  readonly key: K;
  readonly owner: LocalState;
  /** Where a shared form has put its claim. Two claims may be equal, but their places never are. */
  place: unknown;
  readonly #serial: number;

  constructor(key: K, owner: LocalState, serial: number) {
    this.key = key;
    this.owner = owner;
    this.#serial = serial;
  }

  /** The stripe never changes, but the thread gets its id only when the cache is first shared. */
  get claim(): number {
    return (this.owner.threadId << STRIPE_BITS) | stripeOf(this.#serial);
  }
}
