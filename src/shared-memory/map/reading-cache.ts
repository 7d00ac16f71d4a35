import { randomId } from "../../common/host/ids.js";
import type { MapKey } from "../../common/map/keys.js";
import { type Cached, commonClock, MAX_WEIGHT } from "./clock.js";
import type { KeyBuffer } from "./key-buffer.js";
import type { Position } from "./position.js";

/** This is about what the engine needs for a reading and a small object, beyond their encoded bytes. */
const OVERHEAD_BYTES = 384;
/**
 * For an immediate value the cache only saves a search, which takes less time than caching does. So once
 * a table has this many readings it admits only one in 32, and a key that is used often gets in soon all the
 * same.
 */
const SMALL_TABLE = 2048;
const IMMEDIATES_PER_ADMISSION = 32;
/** V8 hashes a longer string by its length alone. */
const MAX_HASHED_LENGTH = 16_383;

/** A key's value at one moment, and where it was. */
export interface Reading {
  readonly position: Position;
  readonly value: unknown;
  /** The stamp of the value's block, or 0. */
  readonly stamp: number;
}

interface CachedReading extends Reading, Cached {
  readonly key: MapKey;
}

function isSameKey(first: MapKey, second: MapKey): boolean {
  return first === second || Object.is(first, second);
}

function weightOf(key: MapKey, bytes: number): number {
  const keyText = typeof key === "bigint" ? key.toString(16) : key;
  const keyBytes = typeof keyText === "string" ? keyText.length * 2 : 0;
  return Math.min(OVERHEAD_BYTES + bytes + keyBytes, MAX_WEIGHT);
}

/**
 * This thread's recent readings of one map. Any of them may be out of date, so each is checked against its
 * entry before it is used. Only the clock removes one, since a `Map` gets slow if one key comes and goes
 * all the time.
 */
export class ReadingCache {
  readonly #table = new Map<unknown, CachedReading>();
  readonly #clock = commonClock();
  readonly #keyBuffer: KeyBuffer;
  readonly #seed0 = randomId() | 1;
  readonly #seed1 = randomId() | 0;
  #immediates = 0;

  constructor(keyBuffer: KeyBuffer) {
    this.#keyBuffer = keyBuffer;
  }

  get(key: MapKey): Reading | undefined {
    const tag = this.#tagOf(key);
    const cached = this.#table.get(tag);
    if (!cached || (typeof tag !== "string" && !isSameKey(cached.key, key))) return undefined;
    cached.isUsed = true;
    return cached;
  }

  /** Whether to cache a key that is not cached yet, and has an immediate value. */
  admitsImmediate(): boolean {
    this.#immediates = (this.#immediates + 1) % IMMEDIATES_PER_ADMISSION;
    return this.#immediates === 0 || this.#table.size < SMALL_TABLE;
  }

  /** `bytes` is the size of the value's encoding, or 0 if it is immediate. */
  set(key: MapKey, { position, value, stamp }: Reading, bytes: number): void {
    const copy = this.#copyOf(key);
    const weight = weightOf(key, bytes);
    const cached = { position, value, stamp, key: copy, weight, isUsed: false };
    this.#clock.put(this.#table, this.#tagOf(copy), cached);
  }

  /**
   * Returns what stands for a key in the table. An engine's own hash has a secret only for strings, and
   * for a bigint V8 looks at just the lowest 64 bits. So other keys go by a hash of ours, and two that have
   * the same take turns.
   */
  #tagOf(key: MapKey): string | number {
    if (typeof key === "string" && key.length <= MAX_HASHED_LENGTH) return key;
    if (typeof key === "number" && (key | 0) === key) return Math.imul(key, this.#seed0);
    this.#keyBuffer.encode(key);
    return this.#keyBuffer.hash(this.#seed0, this.#seed1);
  }

  /** The caller's string may be a slice, which would keep a far longer string alive. */
  #copyOf(key: MapKey): MapKey {
    if (typeof key !== "string") return key;
    this.#keyBuffer.encode(key);
    return this.#keyBuffer.decode();
  }
}
