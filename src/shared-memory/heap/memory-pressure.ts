/*
 * V8 does not count shared buffers towards a collection, so dropped heaps and rings would pile up unseen.
 * Whoever holds one therefore keeps an ArrayBuffer as ballast, which it does count. That is resizable,
 * because the engine maps such a buffer itself and untouched pages cost nothing. A plain one comes from
 * `calloc`, which clears, and so makes resident, whatever memory it reuses.
 */
const BALLAST_PER_BYTE = 2;
/** Each takes one of the process's mappings, so small debts add up until one holder carries them all. */
const MIN_BALLAST = 1_048_576;
/** V8 collects after about this much, so more would add nothing. */
const MAX_BALLAST = 67_108_864;

let owed = 0;

/** Stands for some shared memory, and has to be kept for as long as that is. */
export class Ballast {
  readonly #buffers: ArrayBuffer[] = [];
  readonly #onGrowth: (bytes: number) => void;
  #bytes = 0;

  constructor(onGrowth: (bytes: number) => void) {
    this.#onGrowth = onGrowth;
  }

  /** Follows the size of the shared memory. */
  standFor(bytes: number): void {
    if (bytes <= this.#bytes) return;
    this.#onGrowth(bytes - this.#bytes);
    owed += bytesOfBallast(bytes) - bytesOfBallast(this.#bytes);
    this.#bytes = bytes;
    if (owed < MIN_BALLAST) return;
    try {
      this.#buffers.push(new ArrayBuffer(owed, { maxByteLength: owed }));
    } catch {
      // Memory is short, and the engine has just collected in order to find some.
    }
    owed = 0;
  }
}

function bytesOfBallast(bytes: number): number {
  return Math.min(bytes * BALLAST_PER_BYTE, MAX_BALLAST);
}
