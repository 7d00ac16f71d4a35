import { ByteViews } from "./byte-views.js";
import type { ScratchPool } from "./scratch-pool.js";
import type { Scratch } from "./scratch.js";

/** Engines copy to shared memory in whole words only from an aligned offset. */
export function aligned(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}

/** Copies a value's buffers into one scratch, each as the walk meets it. */
export class BufferWriter {
  scratch: Scratch;
  /** The sum of the buffers' lengths. */
  size = 0;
  readonly #pool: ScratchPool;
  readonly #ends: number[] = [];

  constructor(pool: ScratchPool) {
    this.#pool = pool;
    this.scratch = pool.take(0);
  }

  add(bytes: Uint8Array): void {
    const start = this.#startOf(this.#ends.length);
    const end = start + bytes.length;
    if (end > this.scratch.bytes.length) this.scratch = this.#pool.grow(this.scratch, end);
    this.scratch.bytes.set(bytes, start);
    this.#ends.push(end);
    this.size += bytes.length;
  }

  copies(): ByteViews[] {
    return this.#ends.map((end, index) => {
      const start = this.#startOf(index);
      return new ByteViews(this.scratch.bytes.buffer, start, end - start);
    });
  }

  #startOf(index: number): number {
    return index === 0 ? 0 : aligned(this.#ends[index - 1]);
  }
}
