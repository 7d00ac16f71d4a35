import type { Mapping } from "../heap/mapping.js";
import { payloadOf, successorOf } from "../heap/versioned-word.js";
import { LINK_FLAGS, ORDER } from "./layout.js";

export function isEntryOrder(order: number): boolean {
  return (order & 1) === 1;
}

/** Returns the node that a link points to, or 0 at the end of the list. */
export function targetOf(link: bigint): number {
  return payloadOf(link) & ~LINK_FLAGS;
}

/** Makes all atomic accesses to the nodes of a list. A `field` is LINK or VALUE. */
export class Nodes {
  readonly #mapping: Mapping;

  constructor(mapping: Mapping) {
    this.#mapping = mapping;
  }

  orderOf(node: number): number {
    return Atomics.load(this.#reaching(node).words, node + ORDER);
  }

  setOrder(node: number, order: number): void {
    Atomics.store(this.#reaching(node).words, node + ORDER, order);
  }

  load(node: number, field: number): bigint {
    return Atomics.load(this.#reaching(node).longs, (node + field) >> 1);
  }

  /** `expected` comes from `load`, so the views reach the node. */
  compareAndSet(node: number, field: number, expected: bigint, word: bigint): boolean {
    const { longs } = this.#mapping;
    return Atomics.compareExchange(longs, (node + field) >> 1, expected, word) === expected;
  }

  /**
   * Whether the field has been `word` ever since it was loaded, also during any plain reads in between.
   * As for a slot, this takes a compare-and-set, since plain reads may be reordered after a load.
   */
  validate(node: number, field: number, word: bigint): boolean {
    return this.compareAndSet(node, field, word, word);
  }

  /** Writes `payload` with the next version, if the field is still `expected`. */
  replace(node: number, field: number, expected: bigint, payload: number): boolean {
    return this.compareAndSet(node, field, expected, successorOf(expected, payload));
  }

  /** Writes `payload` with the next version into an entry that the caller owns, and returns the word. */
  overwrite(node: number, field: number, payload: number): bigint {
    const word = successorOf(this.load(node, field), payload);
    Atomics.store(this.#mapping.longs, (node + field) >> 1, word);
    return word;
  }

  /** Another thread may have put the node beyond this thread's views. */
  #reaching(node: number): Mapping {
    this.#mapping.reachWord(node);
    return this.#mapping;
  }
}
