import type { Heap } from "../heap/heap.js";
import { CHUNK_WORDS, firstWordOf } from "../heap/layout.js";
import { HEAD_WORDS, ORDER_LIMIT, SEGMENTS } from "./layout.js";

/*
 * The heads of a map's buckets. A bucket is a range of orders, and is named by the lowest of them. The
 * table starts with four buckets, in a segment of one chunk. When the map has as many entries as buckets,
 * a new segment doubles them. Each of its heads lies halfway between two older ones, and no head ever moves.
 */
const FIRST_BUCKETS = 4;
const HEADS_PER_CHUNK = 4;
/** The base-2 logarithm of the width of each of the first buckets. */
const FIRST_WIDTH_BITS = 28;

/** One thread's view of the table. */
export class BucketTable {
  readonly #heap: Heap;
  readonly #header: Int32Array;
  /** The first chunk of each segment that this thread knows. */
  readonly #segments: number[] = [];
  #width = 0;

  constructor(heap: Heap, header: Int32Array) {
    this.#heap = heap;
    this.#header = header;
  }

  /** Gives a new map its first segment, and returns the first head. Throws a RangeError if the heap is full. */
  static create(heap: Heap, header: Int32Array): number {
    const chunk = heap.allocate(1);
    // Otherwise no table could grow in a heap that large values have once filled.
    heap.reserveZeroed();
    for (let word = 0; word < CHUNK_WORDS; word++)
      Atomics.store(heap.mapping.words, firstWordOf(chunk) + word, 0);
    Atomics.store(header, SEGMENTS, chunk);
    return firstWordOf(chunk);
  }

  /** If the table grows afterwards, the result is still a bucket before `order`, only not the nearest. */
  bucketOf(order: number): number {
    this.#refresh();
    return order & -this.#width;
  }

  /** `bucket` is one that `bucketOf` has returned, or an older one. */
  headOf(bucket: number): number {
    // The lowest bit of a bucket's name tells which doubling made it.
    const bits = bucket | (1 << FIRST_WIDTH_BITS);
    const lowest = 31 - Math.clz32(bits & -bits);
    const index = bucket >> Math.min(lowest + 1, FIRST_WIDTH_BITS);
    const chunk = this.#segments[FIRST_WIDTH_BITS - lowest] + Math.floor(index / HEADS_PER_CHUNK);
    return firstWordOf(chunk) + (index % HEADS_PER_CHUNK) * HEAD_WORDS;
  }

  chunks(): number {
    this.#refresh();
    return ORDER_LIMIT / this.#width / HEADS_PER_CHUNK;
  }

  /** Catches up with the segments that any thread has added. */
  #refresh(): void {
    for (;;) {
      const known = this.#segments.length;
      const chunk = Atomics.load(this.#header, SEGMENTS + known);
      if (chunk === 0) return;
      this.#segments.push(chunk);
      this.#width = 1 << (FIRST_WIDTH_BITS - known);
    }
  }

  /**
   * Call this with the map's size after each insert. If the heap has no room for another segment, the
   * buckets just get longer.
   */
  growFor(size: number): void {
    if (size * this.#width < ORDER_LIMIT) return;
    this.#refresh();
    const buckets = ORDER_LIMIT / this.#width;
    // Only the insert that crosses the limit grows the table, or all threads would allocate at once. In
    // case that one fails or is killed, others try at intervals.
    if (size < buckets || size % (buckets / FIRST_BUCKETS) !== 0) return;
    const count = buckets / HEADS_PER_CHUNK;
    const first = this.#heap.allocateZeroed(count);
    if (first === 0) return;
    if (Atomics.compareExchange(this.#header, SEGMENTS + this.#segments.length, 0, first) !== 0)
      this.#heap.freeConsecutive(first, count);
  }
}
