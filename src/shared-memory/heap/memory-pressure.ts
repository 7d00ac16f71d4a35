/*
 * V8 does not count shared buffers towards a collection, so dropped heaps and rings would pile up unseen.
 * Whoever holds one therefore keeps an ArrayBuffer as ballast, which it does count. That is resizable,
 * because the engine maps such a buffer itself and untouched pages cost nothing. A plain one comes from
 * `calloc`, which clears, and so makes resident, whatever memory it reuses.
 */
const PRESSURE_PER_BYTE = 2;
/** Each takes one of the process's mappings, so small debts add up until one holder carries them all. */
const MIN_BUFFER_BYTES = 1_048_576;
/** V8 collects after about this much, so more would add nothing. */
const MAX_PRESSURE = 67_108_864;

let unreportedBytes = 0;

/** Stands for some shared memory, and has to be kept for as long as that is. */
export class MemoryPressure {
  readonly #buffers: ArrayBuffer[] = [];
  readonly #onGrowth: (bytes: number) => void;
  #bytes = 0;

  constructor(onGrowth: (bytes: number) => void) {
    this.#onGrowth = onGrowth;
  }

  /** Follows the size of the shared memory. */
  growTo(bytes: number): void {
    if (bytes <= this.#bytes) return;
    this.#onGrowth(bytes - this.#bytes);
    unreportedBytes += pressureOf(bytes) - pressureOf(this.#bytes);
    this.#bytes = bytes;
    if (unreportedBytes < MIN_BUFFER_BYTES) return;
    try {
      this.#buffers.push(new ArrayBuffer(unreportedBytes, { maxByteLength: unreportedBytes }));
    } catch {
      // Memory is short, and the engine has just collected in order to find some.
    }
    unreportedBytes = 0;
  }
}

function pressureOf(bytes: number): number {
  return Math.min(bytes * PRESSURE_PER_BYTE, MAX_PRESSURE);
}
