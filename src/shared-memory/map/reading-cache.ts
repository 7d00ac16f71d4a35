import type { MapKey } from "../../common/map/keys.js";
import type { KeyBuffer } from "./key-buffer.js";
import type { Position } from "./position.js";

const MAX_CACHED_BYTES = 8_388_608;
/** This is about what the engine needs for a reading and a small object, beyond their encoded bytes. */
const OVERHEAD_BYTES = 384;
/**
 * For an immediate value the cache only saves a search. With many more readings than this, a lookup misses
 * the processor's caches and takes as long as that search.
 */
const MAX_IMMEDIATES = 2048;
/**
 * Caching a reading costs more than making it, so a full cache evicts nothing, and only keeps the last
 * reading that it had no room for. Once it has refused this much, it starts again empty, in case other keys
 * have come into use.
 */
const MAX_REFUSED_BYTES = 268_435_456;

/** A key's value at one moment, and where it was. */
export interface Reading {
  readonly position: Position;
  readonly value: unknown;
  /** See `values/identity.ts`. */
  readonly origin: number;
  /** The size of the value's encoding, or 0 if it is immediate. */
  readonly bytes: number;
}

function weightOf(key: MapKey, { bytes }: Reading): number {
  const keyText = typeof key === "bigint" ? key.toString(16) : key;
  return OVERHEAD_BYTES + bytes + (typeof keyText === "string" ? keyText.length * 2 : 0);
}

/**
 * This thread's recent readings of one map. Any of them may be out of date, so each is checked against its
 * entry before it is used.
 */
export class ReadingCache {
  readonly #readings = new Map<MapKey, Reading>();
  readonly #keyBuffer: KeyBuffer;
  #bytes = 0;
  #refusedBytes = 0;
  #refusedKey: MapKey | undefined;
  #refused: Reading | undefined;

  constructor(keyBuffer: KeyBuffer) {
    this.#keyBuffer = keyBuffer;
  }

  get(key: MapKey): Reading | undefined {
    return this.#readings.get(key) ?? (key === this.#refusedKey ? this.#refused : undefined);
  }

  /** Like `set`, for a key that is not cached yet and has an immediate value. */
  offerImmediate(key: MapKey, reading: Reading): void {
    if (this.#readings.size < MAX_IMMEDIATES) this.set(key, reading);
    else this.#countRefusal(OVERHEAD_BYTES);
  }

  set(key: MapKey, reading: Reading): void {
    const old = this.#readings.get(key);
    const growth = old ? reading.bytes - old.bytes : weightOf(key, reading);
    if (this.#bytes + growth <= MAX_CACHED_BYTES) {
      this.#bytes += growth;
      this.#readings.set(old ? key : this.#copyOf(key), reading);
    } else {
      if (old) this.delete(key);
      this.#refusedKey = key;
      this.#refused = reading;
      this.#countRefusal(weightOf(key, reading));
    }
  }

  #countRefusal(bytes: number): void {
    this.#refusedBytes += bytes;
    if (this.#refusedBytes < MAX_REFUSED_BYTES) return;
    this.#readings.clear();
    this.#bytes = this.#refusedBytes = 0;
  }

  /** The caller's string may be a slice, which would keep a far longer string alive. */
  #copyOf(key: MapKey): MapKey {
    this.#keyBuffer.encode(key);
    return this.#keyBuffer.decode();
  }

  delete(key: MapKey): void {
    if (key === this.#refusedKey) this.#refused = undefined;
    const old = this.#readings.get(key);
    if (!old) return;
    this.#readings.delete(key);
    this.#bytes -= weightOf(key, old);
  }
}
