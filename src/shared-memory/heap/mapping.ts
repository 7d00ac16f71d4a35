import type { Bytes, BytesClass } from "./bytes.js";
import type { MemoryPressure } from "./memory-pressure.js";
import { CHUNK_BYTES, CHUNK_WORDS, endOf, startOf } from "./runs.js";

/**
 * Reserved address space also runs out, after some thousands of heaps, so a small part of it counts as
 * memory pressure.
 */
const RESERVED_BYTES_PER_BYTE = 4096;

/** One thread's views of a buffer that any thread may grow. */
export class Mapping {
  readonly buffer: SharedArrayBuffer;
  /** The most chunks that the buffer can ever have. */
  readonly capacity: number;
  /**
   * The views have a fixed length, which is faster than tracking the buffer's. `refresh` replaces them
   * when it has grown.
   */
  words: Int32Array;
  longs: BigInt64Array;
  bytes: Bytes;
  #chunks = 1;
  readonly #Bytes: BytesClass;
  readonly #pressure: MemoryPressure;

  constructor(buffer: SharedArrayBuffer, Bytes: BytesClass, pressure: MemoryPressure) {
    this.buffer = buffer;
    this.capacity = Math.floor((buffer.maxByteLength ?? buffer.byteLength) / CHUNK_BYTES);
    this.words = new Int32Array(buffer, 0, CHUNK_WORDS);
    this.longs = new BigInt64Array(buffer, 0, CHUNK_WORDS / 2);
    this.bytes = new Bytes(buffer, CHUNK_BYTES);
    this.#Bytes = Bytes;
    this.#pressure = pressure;
  }

  /** Whether `run`, which may be garbage from a stale read, lies inside the buffer. */
  holds(run: number): boolean {
    return startOf(run) !== 0 && this.reaches(endOf(run));
  }

  /** Returns the next run in the chain. `run` must lie inside the buffer. */
  next(run: number): number {
    return Atomics.load(this.words, startOf(run) * CHUNK_WORDS);
  }

  link(run: number, next: number): void {
    Atomics.store(this.words, startOf(run) * CHUNK_WORDS, next);
  }

  /**
   * Returns whether the buffer has at least `chunks` chunks, and if so makes sure that the views cover
   * them.
   */
  reaches(chunks: number): boolean {
    if (chunks > this.#chunks) this.refresh();
    return chunks <= this.#chunks;
  }

  /** Like `reaches`, and grows the buffer if it is too short. */
  growTo(chunks: number): boolean {
    if (this.reaches(chunks)) return true;
    if (chunks > this.capacity) return false;
    for (const wanted of [Math.max(chunks, this.#chunks * 2), chunks]) {
      try {
        this.buffer.grow(Math.min(wanted, this.capacity) * CHUNK_BYTES);
      } catch {
        // Either another thread has grown it further, or the system is out of memory. The length tells
        // which.
      }
      if (this.reaches(chunks)) return true;
    }
    return false;
  }

  /** Replaces the views if the buffer has grown. */
  refresh(): void {
    const chunks = Math.floor(this.buffer.byteLength / CHUNK_BYTES);
    if (chunks === this.#chunks) return;
    this.#chunks = chunks;
    this.words = new Int32Array(this.buffer, 0, chunks * CHUNK_WORDS);
    this.longs = new BigInt64Array(this.buffer, 0, (chunks * CHUNK_WORDS) / 2);
    this.bytes = new this.#Bytes(this.buffer, chunks * CHUNK_BYTES);
    const reserved = Math.floor(this.capacity / RESERVED_BYTES_PER_BYTE);
    this.#pressure.growTo(Math.max(chunks, reserved) * CHUNK_BYTES);
  }
}
