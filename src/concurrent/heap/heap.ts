import { nextVersion, packWord, payloadOf, versionOf } from "./versioned-word.js";

/*
 * A lock-free allocator of chains of equal chunks. Any free chunk serves any value, so nothing
 * fragments, and the heap is never larger than the most it held at once.
 *
 * Layout: a chunk is 16 words, a link and 15 of content. Chunk 0 is no chunk: its link stays 0, and
 * it holds the head of the free list (a versioned word) and `top`, the first chunk never handed out.
 *
 * Invariant: a chunk below `top` is on the free list, in one published value, or owned by one
 * thread, and only an owner writes to it. A link always names a chunk below `top`, and the buffer
 * grows before `top` does, so following stale links is wasted work but never out of bounds.
 *
 * Taking from the free list and giving back are one compare-and-set each. Both advance the head's
 * version, so a taker whose compare-and-set succeeds knows that the links it walked did not change.
 * A killed thread leaks the chunks it owned and holds nothing else.
 */
export const CHUNK_WORDS = 16;
export const CHUNK_BYTES = 64;

/** In 64-bit words. */
const FREE_HEAD = 1;
/** In 32-bit words. */
const TOP = 4;
/** Bounds the walk before each compare-and-set, so that small writers cannot starve a large one. */
const MAX_TAKE = 64;

export class Heap {
  readonly buffer: SharedArrayBuffer;
  readonly #header: BigInt64Array;
  readonly #capacity: number;
  /** Of fixed length, for speed; replaced when a chunk lies beyond it. */
  #words: Int32Array;
  #mapped = 1;

  /** Zeroed memory is an empty heap: the stored top counts from chunk 1. */
  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.#header = new BigInt64Array(buffer, 0, 2);
    this.#words = new Int32Array(buffer, 0, CHUNK_WORDS);
    this.#capacity = Math.floor(
      (buffer.growable ? buffer.maxByteLength : buffer.byteLength) / CHUNK_BYTES,
    );
  }

  /** The most that the heap has held at once. */
  get usedBytes(): number {
    return Atomics.load(this.#words, TOP) * CHUNK_BYTES;
  }

  /** A view of the heap that reaches `chunk`. */
  wordsFor(chunk: number): Int32Array {
    if (chunk >= this.#mapped) {
      this.#mapped = Math.floor(this.buffer.byteLength / CHUNK_BYTES);
      this.#words = new Int32Array(this.buffer, 0, this.#mapped * CHUNK_WORDS);
    }
    return this.#words;
  }

  next(chunk: number): number {
    return Atomics.load(this.wordsFor(chunk), chunk * CHUNK_WORDS);
  }

  /** Returns the first of `count` linked chunks, or throws a RangeError and keeps none. */
  allocate(count: number): number {
    let chain = 0;
    let owned = 0;
    // Each piece goes in front of the chain so far.
    while (owned < count) {
      const head = Atomics.load(this.#header, FREE_HEAD);
      const first = payloadOf(head);
      if (first === 0) {
        const fresh = this.#takeFresh(count - owned, chain);
        if (fresh !== 0) return fresh;
        if (Atomics.load(this.#header, FREE_HEAD) !== head) continue;
        if (owned > 0) this.free(chain, owned);
        throw this.#fullError(count);
      }
      const wanted = Math.min(count - owned, MAX_TAKE);
      let last = first;
      let rest = this.next(first);
      let taken = 1;
      for (; taken < wanted && rest !== 0; taken++) {
        last = rest;
        rest = this.next(last);
      }
      if (!this.#replaceHead(head, rest)) continue;
      if (owned > 0) this.#link(last, chain);
      chain = first;
      owned += taken;
    }
    return chain;
  }

  /** Gives back a chain of `count` chunks that the caller owns. */
  free(first: number, count: number): void {
    let last = first;
    for (let step = 1; step < count; step++) last = this.next(last);
    let head: bigint;
    do {
      head = Atomics.load(this.#header, FREE_HEAD);
      this.#link(last, payloadOf(head));
    } while (!this.#replaceHead(head, first));
  }

  #link(chunk: number, next: number): void {
    Atomics.store(this.wordsFor(chunk), chunk * CHUNK_WORDS, next);
  }

  #replaceHead(head: bigint, first: number): boolean {
    const replacement = packWord(first, nextVersion(versionOf(head)));
    return Atomics.compareExchange(this.#header, FREE_HEAD, head, replacement) === head;
  }

  /** Links `count` never-used chunks in front of `chain`. Returns 0 if there is no room. */
  #takeFresh(count: number, chain: number): number {
    let top: number;
    do {
      top = Atomics.load(this.#words, TOP);
      if (!this.#growTo(top + count + 1)) return 0;
    } while (Atomics.compareExchange(this.#words, TOP, top, top + count) !== top);
    const last = top + count;
    for (let chunk = top + 1; chunk <= last; chunk++)
      this.#link(chunk, chunk < last ? chunk + 1 : chain);
    return top + 1;
  }

  #growTo(chunks: number): boolean {
    if (chunks <= this.#mapped) return true;
    if (chunks > this.#capacity) return false;
    const needed = chunks * CHUNK_BYTES;
    const length = this.buffer.byteLength;
    if (length >= needed) return true;
    try {
      this.buffer.grow(Math.min(Math.max(needed, length * 2), this.buffer.maxByteLength));
    } catch {
      // Another thread grew it further, or the system is out of memory; the length tells which.
    }
    return this.buffer.byteLength >= needed;
  }

  #fullError(count: number): RangeError {
    const limit = this.buffer.growable
      ? "its limit is"
      : "buffers cannot grow here, so its size is fixed at";
    return new RangeError(
      `The shared heap has no room for ${count * CHUNK_BYTES} more bytes: ${limit} ` +
        `${this.#capacity * CHUNK_BYTES} bytes. Raise maxHeapBytes in the options of share()`,
    );
  }
}
