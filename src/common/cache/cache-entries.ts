import type { LocalContents, ValueStorage } from "../core/storage.js";
import type { SyncParts } from "../locks/local-state.js";
import type { MapKey } from "../map/keys.js";
import type { ClaimCell, Computation } from "./computation.js";

/** The options of `new AtomicCache`. */
export interface CacheOptions {
  /** The most entries that the cache keeps, from 1 to 2^24. */
  readonly maxSize: number;
  /** For how many milliseconds an entry lasts after it was last written. There is no limit by default. */
  readonly ttl?: number | undefined;
}

/** A cache's options, once they have been checked. */
export interface CacheLimits {
  readonly maxSize: number;
  readonly ttl: number;
}

/**
 * The entries of an `AtomicCache`. The two forms are `local-cache.ts` and `shared-memory/cache/heap-cache.ts`.
 * A key is absent, or has a value, or has the claim of the computation that is to give it one. A value that
 * has expired counts as absent. No method waits, but one that ends a claim wakes those who do.
 * The caller has checked all arguments.
 */
export interface CacheEntries<K extends MapKey, V> {
  /** Counts the values, including any that have expired and not been removed yet. */
  size(): number;
  has(key: K): boolean;
  /** This counts as a use of the key. */
  get(key: K): V | undefined;
  set(key: K, value: V): void;
  /** Returns whether the key had a value. */
  delete(key: K): boolean;
  clear(): void;
  /**
   * Claims the computation's key if that is absent, or if its claim is a dead thread's. Otherwise it says what
   * is in the way. If there is no room for a claim, the key is to be computed without one, and is then not kept.
   */
  claim(computation: Computation<K>): "compute" | "has value" | ClaimCell;
  /** Whether the computation still has its key's claim. */
  isClaimedBy(computation: Computation<K>): boolean;
  /** Puts `value` in the place of the computation's claim, if it still has that. `undefined` leaves the key absent. */
  settle(computation: Computation<K>, value: V | undefined): void;
}

export type CacheStorage<K extends MapKey, V> = ValueStorage<CacheEntries<K, V>>;

/** Of the word, only its cells are used: they tell whether this thread may block. */
export interface CacheParts<K extends MapKey, V> extends SyncParts {
  readonly storage: CacheStorage<K, V>;
  readonly maxSize: number;
}

/** The value that was used longest ago comes first. */
export interface CacheContents extends LocalContents, CacheLimits {
  /** The key of each value and the time of its write, at the same index. */
  readonly keys: MapKey[];
  readonly writeTimes: number[];
  readonly computations: Computation<MapKey>[];
}

/** The time to keep with a value that is written now. Without a `ttl` it is 0, and no clock is read. */
export function writeTimeFor(ttl: number): number {
  return ttl < Infinity ? Date.now() : 0;
}

/**
 * Only the wall clock is the same in all threads. If it is set back, a value seems to come from the future,
 * and that must not make it last for as long.
 */
export function hasExpired(writeTime: number, ttl: number): boolean {
  return ttl < Infinity && Math.abs(Date.now() - writeTime) >= ttl;
}
