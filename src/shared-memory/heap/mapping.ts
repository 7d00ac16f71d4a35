import type { MemoryPressure } from "./memory-pressure.js";
import type { Bytes, BytesClass } from "./bytes.js";
import { CHUNK_BYTES, CHUNK_WORDS, endOf, startOf } from "./runs.js";

/** Reserved address space runs out too, if only after some thousand heaps, so it counts for a little. */
const RESERVED_BYTES_PER_BYTE = 1024;

/** One thread's views of a buffer that any thread may grow. */
export class Mapping {
  readonly buffer: SharedArrayBuffer;
  /** The most chunks that it can ever have. */
  readonly capacity: number;
  /** Of fixed length, for speed. They are replaced when a chunk lies beyond them. */
  words: Int32Array;
  bytes: Bytes;
  #chunks = 1;
  readonly #Bytes: BytesClass;
  readonly #pressure: MemoryPressure;

  constructor(buffer: SharedArrayBuffer, Bytes: BytesClass, pressure: MemoryPressure) {
    this.buffer = buffer;
    this.capacity = Math.floor((buffer.maxByteLength ?? buffer.byteLength) / CHUNK_BYTES);
    this.words = new Int32Array(buffer, 0, CHUNK_WORDS);
    this.bytes = new Bytes(buffer, CHUNK_BYTES);
    this.#Bytes = Bytes;
    this.#pressure = pressure;
  }

  /** Whether a word that may be stale names a run that can be read. */
  holds(run: number): boolean {
    return startOf(run) !== 0 && this.reaches(endOf(run));
  }

  /** The run after one that it `holds`. */
  next(run: number): number {
    return Atomics.load(this.words, startOf(run) * CHUNK_WORDS);
  }

  link(run: number, next: number): void {
    Atomics.store(this.words, startOf(run) * CHUNK_WORDS, next);
  }

  /** Makes the views reach the first `chunks` chunks, and says whether the buffer has that many. */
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
        // Another thread grew it further, or the system is out of memory; the length tells which.
      }
      if (this.reaches(chunks)) return true;
    }
    return false;
  }

  /** Follows whatever growth there has been. */
  refresh(): void {
    const chunks = Math.floor(this.buffer.byteLength / CHUNK_BYTES);
    if (chunks === this.#chunks) return;
    this.#chunks = chunks;
    this.words = new Int32Array(this.buffer, 0, chunks * CHUNK_WORDS);
    this.bytes = new this.#Bytes(this.buffer, chunks * CHUNK_BYTES);
    const reserved = Math.floor(this.capacity / RESERVED_BYTES_PER_BYTE);
    this.#pressure.growTo(Math.max(chunks, reserved) * CHUNK_BYTES);
  }
}
