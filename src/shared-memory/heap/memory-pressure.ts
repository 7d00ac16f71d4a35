/*
 * V8 does not count shared buffers when it decides whether to collect garbage, so dropped heaps and
 * ring buffers would pile up. The owner of such a buffer therefore also keeps an unused ArrayBuffer,
 * which V8 does count.
 *
 * That one is resizable, because the engine maps a resizable buffer itself, and untouched pages then
 * cost nothing. A plain one comes from `calloc`, which clears any memory that it reuses and so makes it
 * resident.
 */
const PRESSURE_PER_BYTE = 2;
/**
 * Each buffer uses one of the process's memory mappings, so small amounts are added up until one buffer
 * reports them all.
 */
const MIN_BUFFER_BYTES = 1_048_576;
/** V8 collects after about this much, so more would add nothing. */
const MAX_PRESSURE = 67_108_864;

let unreportedBytes = 0;

/** Reports some shared memory to the garbage collector. Keep it for as long as you keep that memory. */
export class MemoryPressure {
  readonly #buffers: ArrayBuffer[] = [];
  readonly #onGrowth: (bytes: number) => void;
  #bytes = 0;

  constructor(onGrowth: (bytes: number) => void) {
    this.#onGrowth = onGrowth;
  }

  /** Call this with the size of the shared memory whenever that may have grown. */
  growTo(bytes: number): void {
    if (bytes <= this.#bytes) return;
    this.#onGrowth(bytes - this.#bytes);
    unreportedBytes += pressureOf(bytes) - pressureOf(this.#bytes);
    this.#bytes = bytes;
    if (unreportedBytes < MIN_BUFFER_BYTES) return;
    try {
      this.#buffers.push(new ArrayBuffer(unreportedBytes, { maxByteLength: unreportedBytes }));
    } catch {
      // Memory is short, so the engine has just collected garbage, which is all that the buffer was
      // for.
    }
    unreportedBytes = 0;
  }
}

function pressureOf(bytes: number): number {
  return Math.min(bytes * PRESSURE_PER_BYTE, MAX_PRESSURE);
}
