import type { MapKey } from "../../common/map/keys.js";
import { type Heap, isHeapFull } from "../heap/heap.js";
import { CHUNK_BYTES } from "../heap/layout.js";
import type { SplitOrderedList } from "../map/split-ordered-list.js";
import type { EvictionClock } from "./eviction-clock.js";

/*
 * These are shares of a cache's heap. Entries never go back to it, and their table takes up to half as much
 * again. So they must leave room for large values, whatever the cache has held before.
 */
const FOR_ENTRIES = 0.4;
/** The other entries are for claims. */
const FOR_ENTRIES_WITH_VALUES = 0.35;
/** Beyond this a cache evicts. The allocator gets slow in a heap that is fuller, and other writers need room too. */
const FOR_ALL = 0.9;

export function maxEntriesIn({ mapping }: Heap): number {
  return Math.floor(mapping.capacity * FOR_ENTRIES);
}

export function maxValuesIn({ mapping }: Heap): number {
  return Math.floor(mapping.capacity * FOR_ENTRIES_WITH_VALUES);
}

/** Evicts from a cache to make room in its heap. */
export class Room {
  readonly #heap: Heap;
  readonly #list: SplitOrderedList;
  readonly #clock: EvictionClock;

  constructor(heap: Heap, list: SplitOrderedList, clock: EvictionClock) {
    this.#heap = heap;
    this.#list = list;
    this.#clock = clock;
  }

  /**
   * Calls `allocate`, which takes room for `key` or for its value of `valueChunks`. Returns "no room" if there
   * is too little although nothing is left to evict, since other writers have it.
   */
  provide<T>(key: MapKey, valueChunks: number, allocate: () => T): T | "no room" {
    const heap = this.#heap;
    const chunks = valueChunks + this.#list.chunksOfKey(key);
    const isTight = (): boolean => heap.bookedChunks + chunks > heap.mapping.capacity * FOR_ALL;
    if (isTight()) {
      this.#requireFit(chunks);
      while (isTight() && this.#clock.evict());
    }
    for (;;) {
      try {
        return allocate();
      } catch (error) {
        if (!isHeapFull(error)) throw error;
        if (!this.#clock.evict()) return "no room";
      }
    }
  }

  #requireFit(chunks: number): void {
    const { maxChunks, mapping } = this.#heap;
    if (chunks <= maxChunks - this.#list.keptChunks()) return;
    throw new RangeError(
      `The cache has no room for ${chunks * CHUNK_BYTES} bytes even when it is empty: the limit of its heap is ${mapping.maxBytes} bytes. Raise maxHeapBytes in the options of share()`,
    );
  }
}
