import type { Mapping } from "./mapping.js";
import { joined, lengthOf, runOf, startOf } from "./runs.js";
import { payloadOf, successorOf } from "./versioned-word.js";

/**
 * This bounds the walk before each compare-and-set, so that writers of small values cannot starve one
 * of a large value.
 */
const MAX_TAKE = 64;

/**
 * A lock-free stack of free runs. Its head is a run and a version, and each change is one
 * compare-and-set that advances the version. So if that succeeds, the links that the caller walked did
 * not change. Until then they may be garbage, and are checked against the buffer's length.
 */
export class FreeList {
  readonly #mapping: Mapping;
  readonly #heads: BigInt64Array;
  readonly #index: number;

  constructor(mapping: Mapping, heads: BigInt64Array, index: number) {
    this.#mapping = mapping;
    this.#heads = heads;
    this.#index = index;
  }

  head(): bigint {
    return Atomics.load(this.#heads, this.#index);
  }

  /**
   * Takes the first run, or only its last `most` chunks if it is longer. Returns 0 if the list is
   * empty, or that run has fewer than `least` chunks.
   */
  pop(least: number, most: number): number {
    for (;;) {
      const head = this.head();
      const run = payloadOf(head);
      if (run === 0 || lengthOf(run) < least) return 0;
      if (!this.#mapping.holds(run)) continue;
      const left = Math.max(lengthOf(run) - most, 0);
      const rest = left > 0 ? runOf(startOf(run), left) : this.#mapping.next(run);
      if (this.#replace(head, rest)) return runOf(startOf(run) + left, lengthOf(run) - left);
    }
  }

  /**
   * Makes one attempt to move up to `wanted` chunks to `pieces`, and returns how many it moved. A run's
   * length is part of the word that points to it, so this can take only the end of a run, and never
   * takes more than it needs.
   */
  take(head: bigint, wanted: number, pieces: number[]): number {
    const before = pieces.length;
    let rest = payloadOf(head);
    let taken = 0;
    while (taken < wanted && pieces.length - before < MAX_TAKE && this.#mapping.holds(rest)) {
      const length = Math.min(lengthOf(rest), wanted - taken);
      const left = lengthOf(rest) - length;
      pieces.push(runOf(startOf(rest) + left, length));
      taken += length;
      rest = left > 0 ? runOf(startOf(rest), left) : this.#mapping.next(rest);
    }
    if (this.#replace(head, rest)) return taken;
    pieces.length = before;
    return 0;
  }

  /**
   * Frees a run that the caller owns. With `rejoin`, it is merged with the first run if the two are
   * adjacent. Runs are taken from the end of one, so a channel frees each just before the last.
   */
  push(run: number, rejoin: boolean): void {
    for (;;) {
      const head = this.head();
      const first = payloadOf(head);
      const rejoined =
        rejoin && this.#mapping.holds(first) ? joined(first, run) || joined(run, first) : 0;
      this.#mapping.link(run, rejoined === 0 ? first : this.#mapping.next(first));
      if (this.#replace(head, rejoined || run)) return;
    }
  }

  #replace(head: bigint, first: number): boolean {
    const replacement = successorOf(head, first);
    return Atomics.compareExchange(this.#heads, this.#index, head, replacement) === head;
  }
}
