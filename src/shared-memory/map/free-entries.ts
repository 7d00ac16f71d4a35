import type { Mapping } from "../heap/mapping.js";
import { payloadOf, successorOf } from "../heap/versioned-word.js";
import { FREE_ENTRIES, NEXT_FREE } from "./layout.js";

/**
 * A lock-free stack of the entries that a map has unlinked. Its head is an entry and a version, and each
 * change is one compare-and-set that advances the version. So if that succeeds, the entry that the caller
 * looked at has been the first all along.
 */
export class FreeEntries {
  readonly #mapping: Mapping;
  readonly #header: BigInt64Array;

  constructor(mapping: Mapping, { buffer, byteOffset }: Int32Array) {
    this.#mapping = mapping;
    this.#header = new BigInt64Array(buffer, byteOffset, FREE_ENTRIES + 1);
  }

  /** Returns 0 if there is none. */
  pop(): number {
    for (;;) {
      const head = Atomics.load(this.#header, FREE_ENTRIES);
      const entry = payloadOf(head);
      if (entry === 0) return 0;
      this.#mapping.reachWord(entry);
      if (this.#replace(head, Atomics.load(this.#mapping.words, entry + NEXT_FREE))) return entry;
    }
  }

  /** The caller must own the entry. */
  push(entry: number): void {
    for (;;) {
      const head = Atomics.load(this.#header, FREE_ENTRIES);
      Atomics.store(this.#mapping.words, entry + NEXT_FREE, payloadOf(head));
      if (this.#replace(head, entry)) return;
    }
  }

  #replace(head: bigint, first: number): boolean {
    const replacement = successorOf(head, first);
    return Atomics.compareExchange(this.#header, FREE_ENTRIES, head, replacement) === head;
  }
}
