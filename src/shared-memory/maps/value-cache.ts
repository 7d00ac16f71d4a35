/** When the cache would hold more than this, it starts again empty. */
const MAX_CACHED_BYTES = 8_388_608;
/** This is about what the engine needs for a small object and its records, beyond the encoded bytes. */
const OVERHEAD_BYTES = 256;

/** A value as this thread knows it, and the write that it came from. */
export interface KnownValue {
  readonly value: unknown;
  readonly version: number;
  /** See `references/identity.ts`. */
  readonly origin: number;
  /** The size of its encoding. */
  readonly bytes: number;
}

/**
 * The values of one map that this thread has last decoded or stored, by their entries. An entry's versions
 * go on when it is reused, so a value of an earlier key never matches.
 */
export class ValueCache {
  readonly #values = new Map<number, KnownValue>();
  #bytes = 0;

  get(entry: number, version: number): KnownValue | undefined {
    const known = this.#values.get(entry);
    return known?.version === version ? known : undefined;
  }

  set(entry: number, known: KnownValue): void {
    this.delete(entry);
    if (this.#bytes + known.bytes > MAX_CACHED_BYTES) {
      this.#values.clear();
      this.#bytes = 0;
    }
    this.#values.set(entry, known);
    this.#bytes += known.bytes + OVERHEAD_BYTES;
  }

  delete(entry: number): void {
    const known = this.#values.get(entry);
    if (!known) return;
    this.#values.delete(entry);
    this.#bytes -= known.bytes + OVERHEAD_BYTES;
  }
}
