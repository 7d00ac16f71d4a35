import { type Heap, NO_ROOM } from "../heap/heap.js";
import { firstWordOf } from "../heap/layout.js";
import { payloadOf, successorOf } from "../heap/versioned-word.js";
import { ALLOCATED, FREE_ENTRIES, NEXT_FREE } from "./layout.js";

/**
 * Provides the entries of a map. Those that it has unlinked lie on a lock-free stack. Its head is an entry
 * and a version, and each change is one compare-and-set that advances the version. So if that succeeds, the
 * entry that the caller looked at has been the first all along.
 */
export class EntryPool {
  readonly #heap: Heap;
  readonly #header: Int32Array;
  readonly #longs: BigInt64Array;
  readonly #maxEntries: number;

  /** Threads that take entries at once may each go one beyond `maxEntries`. */
  constructor(heap: Heap, header: Int32Array, maxEntries: number) {
    this.#heap = heap;
    this.#header = header;
    this.#longs = new BigInt64Array(header.buffer, header.byteOffset, FREE_ENTRIES + 1);
    this.#maxEntries = maxEntries;
  }

  allocated(): number {
    return Atomics.load(this.#header, ALLOCATED);
  }

  /** Returns an entry that the caller owns. Throws a RangeError if there is no room for one. */
  take(): number {
    for (;;) {
      const head = Atomics.load(this.#longs, FREE_ENTRIES);
      const entry = payloadOf(head);
      if (entry === 0) return this.#allocate();
      this.#heap.mapping.reachWord(entry);
      if (this.#replace(head, Atomics.load(this.#heap.mapping.words, entry + NEXT_FREE)))
        return entry;
    }
  }

  /** The caller must own the entry. */
  give(entry: number): void {
    for (;;) {
      const head = Atomics.load(this.#longs, FREE_ENTRIES);
      Atomics.store(this.#heap.mapping.words, entry + NEXT_FREE, payloadOf(head));
      if (this.#replace(head, entry)) return;
    }
  }

  #allocate(): number {
    if (this.#maxEntries < Infinity && this.allocated() >= this.#maxEntries)
      throw new RangeError(`${NO_ROOM} for more entries`);
    const entry = firstWordOf(this.#heap.allocate(1));
    Atomics.add(this.#header, ALLOCATED, 1);
    return entry;
  }

  #replace(head: bigint, first: number): boolean {
    const replacement = successorOf(head, first);
    return Atomics.compareExchange(this.#longs, FREE_ENTRIES, head, replacement) === head;
  }
}
