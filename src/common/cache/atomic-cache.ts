import { Atomic, type AtomicType, ExistingParts, type KIND } from "../core/atomic.js";
import { refuseNumber, requireOptions, toCount } from "../core/checks.js";
import { readOptions, refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { formatSegment, mapValueSegment } from "../core/paths.js";
import { type LocalForm, ValueStorage } from "../core/storage.js";
import { yieldIfDue } from "../host/yield.js";
import { newSyncParts, supervise } from "../locks/local-state.js";
import { type MapKey, toKey } from "../map/keys.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import type { CacheContents, CacheEntries, CacheOptions, CacheParts } from "./cache-entries.js";
import { LocalCache } from "./local-cache.js";
import { RawCache } from "./raw-cache.js";

/** V8's `Map` holds no more. */
const MAX_SIZE = 16_777_216;

function newParts<K extends MapKey, V>(options: CacheOptions): CacheParts<K, V> {
  requireOptions(options);
  const { maxSize, ttl = Infinity } = readOptions(options, "maxSize", "ttl");
  toCount(maxSize, "maxSize", MAX_SIZE, 1);
  if (!(typeof ttl === "number" && ttl > 0)) refuseNumber(ttl, "a ttl of more than 0 milliseconds");
  return {
    ...newSyncParts(0),
    storage: new ValueStorage<CacheEntries<K, V>>(new LocalCache({ maxSize, ttl })),
    maxSize,
  };
}

/**
 * A bounded cache that threads can share, in which one caller computes a missing key while the others wait
 * for it. It evicts the entries that were not used lately. Its keys and values are those of an `AtomicMap`.
 *
 * @example
 * const lengths = new AtomicCache<string, number>({ maxSize: 1000 });
 * await lengths.getOrComputeAsync("apple", (word) => word.length); // 5
 * lengths.get("apple"); // 5
 */
export class AtomicCache<K extends MapKey, V> extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicCache<MapKey, unknown>, CacheParts<MapKey, unknown>> =
    {
      kind: "AtomicCache",
      partsOf: (cache) => cache["(state)"]().parts,
      beforeShare: (cache) => supervise(cache["(state)"]().parts.localState),
      read(cache) {
        const { entries, parts } = cache["(state)"]();
        return `${entries.size()} of ${parts.maxSize}`;
      },
      pathToSlot(index, { storage }) {
        const { keys } = (storage.form as LocalForm).contents() as CacheContents;
        return formatSegment(mapValueSegment(keys[index]));
      },
    };

  declare readonly [KIND]: "AtomicCache";
  readonly #raw: RawCache<K, V>;

  /** Starts empty. It keeps up to `maxSize` entries, each for up to `ttl` milliseconds after its last write. */
  constructor(options: CacheOptions);
  constructor(options: CacheOptions | ExistingParts<CacheParts<K, V>>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#raw = new RawCache(options instanceof ExistingParts ? options.parts : newParts(options));
  }

  /** The number of entries. It counts one that has expired until that is asked for or evicted. */
  get size(): number {
    return this["(state)"]().entries.size();
  }

  /** Whether the key has a value. This does not count as a use of it. */
  has(key: K, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().entries.has(toKey(key));
  }

  /** The key's value, which is `undefined` if the key is absent or still being computed. Never waits. */
  get(key: K, ...extra: []): V | undefined {
    refuseOptions(extra);
    return this["(state)"]().entries.get(toKey(key));
  }

  /** Writes the key's value, and returns the cache. A computation of the key that is under way is not kept. */
  set(key: K, value: V | undefined, ...extra: []): this {
    refuseOptions(extra);
    const { entries } = this["(state)"]();
    if (value === undefined) entries.delete(toKey(key));
    else entries.set(toKey(key), value);
    return this;
  }

  /** Removes the key, and returns whether it had a value. A computation of the key that is under way is not kept. */
  delete(key: K, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().entries.delete(toKey(key));
  }

  /** Deletes the keys one by one, including those that are being computed. */
  clear(...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().entries.clear();
  }

  /**
   * Returns the key's value, or calls `compute(key)` and keeps its result. If another caller is computing the
   * key, this blocks until that has ended, or throws a `TimeoutError`. It throws if that caller is in this thread.
   */
  getOrCompute(key: K, compute: (key: K) => V, options?: WaitOptions): V {
    return this["(state)"]().getOrCompute(toKey(key), compute, options);
  }

  /**
   * Like `getOrCompute`, but it does not block, and `compute` may be async. After a time-out or an abort, a
   * computation that this call has started goes on, and its result is kept.
   */
  async getOrComputeAsync(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    options?: AsyncLimits,
  ): Promise<V> {
    const pending = this["(state)"]().getOrComputeAsync(toKey(key), compute, readLimits(options));
    try {
      return await pending;
    } finally {
      const yielding = yieldIfDue();
      if (yielding) await yielding;
    }
  }

  /** @internal */
  "(state)"(): RawCache<K, V> {
    return (#raw in this ? this : original(this)).#raw;
  }
}
