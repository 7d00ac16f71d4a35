import type { Bytes, BytesClass } from "./bytes.js";
import { CHUNK_BYTES, chunksIn, offsetOf, pack } from "./layout.js";
import type { MemoryPressure } from "./memory-pressure.js";

/**
 * Reserved address space also runs out, after some thousands of heaps, so a small part of it counts as
 * memory pressure.
 */
const RESERVED_BYTES_PER_BYTE = 4096;

/** One thread's views of a buffer that any thread may grow. */
export class Mapping {
  readonly buffer: SharedArrayBuffer;
  /** The most bytes and chunks that the buffer can ever have. */
  readonly maxBytes: number;
  readonly capacity: number;
  /**
   * The views have a fixed length, which is faster than tracking the buffer's. `refresh` replaces them
   * when it has grown.
   */
  words: Int32Array;
  longs: BigInt64Array;
  bytes: Bytes;
  #byteLength = CHUNK_BYTES;
  #chunks = 1;
  readonly #Bytes: BytesClass;
  readonly #pressure: MemoryPressure;

  constructor(buffer: SharedArrayBuffer, Bytes: BytesClass, pressure: MemoryPressure) {
    this.buffer = buffer;
    this.maxBytes = buffer.maxByteLength ?? buffer.byteLength;
    this.capacity = chunksIn(this.maxBytes);
    this.words = new Int32Array(buffer, 0, CHUNK_BYTES / 4);
    this.longs = new BigInt64Array(buffer, 0, CHUNK_BYTES / 8);
    this.bytes = new Bytes(buffer, CHUNK_BYTES);
    this.#Bytes = Bytes;
    this.#pressure = pressure;
  }

  /** Whether a run, which may be garbage from a stale read, lies inside the buffer. */
  holds(first: number, length: number): boolean {
    return first !== 0 && this.reaches(first + length);
  }

  /** Returns the link of the run that begins at `chunk`. This is a plain read, like that of its content. */
  linkAt(chunk: number): number {
    return this.bytes.readWord(offsetOf(chunk));
  }

  link(chunk: number, length: number, next: number): void {
    this.bytes.writeWord(pack(next, length), offsetOf(chunk));
  }

  /**
   * Returns whether the buffer has at least `chunks` chunks, and if so makes sure that the views cover
   * them.
   */
  reaches(chunks: number): boolean {
    if (chunks > this.#chunks) this.refresh();
    return chunks <= this.#chunks;
  }

  /** Like `reaches`, for the 32-bit word at `index`, which must exist. */
  reachWord(index: number): void {
    if (index >= this.#byteLength >> 2) this.refresh();
  }

  /** Like `reaches`, and grows the buffer if it is too short. */
  growTo(chunks: number): boolean {
    if (this.reaches(chunks)) return true;
    if (chunks > this.capacity) return false;
    const needed = offsetOf(chunks - 1) + CHUNK_BYTES;
    const doubled = 2 ** Math.ceil(Math.log2(needed));
    for (const bytes of [Math.min(doubled, this.maxBytes), needed]) {
      try {
        this.buffer.grow(bytes);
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
    const byteLength = this.buffer.byteLength & -CHUNK_BYTES;
    if (byteLength === this.#byteLength) return;
    this.#byteLength = byteLength;
    this.#chunks = chunksIn(byteLength);
    this.words = new Int32Array(this.buffer, 0, byteLength / 4);
    this.longs = new BigInt64Array(this.buffer, 0, byteLength / 8);
    this.bytes = new this.#Bytes(this.buffer, byteLength);
    const reserved = Math.floor(this.maxBytes / RESERVED_BYTES_PER_BYTE);
    this.#pressure.growTo(Math.max(byteLength, reserved));
  }
}
