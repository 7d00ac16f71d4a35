import type { LocalForm } from "../core/storage.js";
import type { MapKey } from "../map/keys.js";
import { LinkedList } from "../waiting/linked-list.js";
import {
  type CacheContents,
  type CacheEntries,
  type CacheLimits,
  CLAIMED,
  HAS_VALUE,
  hasExpired,
  type Wake,
} from "./cache-entries.js";
import type { Computation } from "./computation.js";

interface Entry<K, V> {
  readonly key: K;
  readonly value: V;
  readonly writeTime: number;
  previous: Entry<K, V> | undefined;
  next: Entry<K, V> | undefined;
}

/** The entries of a cache that has not been shared. It evicts the one that was used longest ago. */
export class LocalCache<K extends MapKey, V> implements CacheEntries<K, V>, LocalForm {
  changes = 0;
  readonly #limits: CacheLimits;
  readonly #entries = new Map<K, Entry<K, V>>();
  readonly #byLastUse = new LinkedList<Entry<K, V>>();
  readonly #computations = new Map<K, Computation<K>>();

  constructor(limits: CacheLimits) {
    this.#limits = limits;
  }

  contents(): CacheContents {
    const entries: Entry<K, V>[] = [];
    for (let entry = this.#byLastUse.first; entry; entry = entry.next)
      if (!this.#hasExpired(entry)) entries.push(entry);
    return {
      kind: "cache",
      ...this.#limits,
      keys: entries.map(({ key }) => key),
      values: entries.map(({ value }) => value),
      writeTimes: entries.map(({ writeTime }) => writeTime),
      computations: [...this.#computations.values()],
    };
  }

  size(): number {
    return this.#entries.size;
  }

  has(key: K): boolean {
    return this.#find(key) !== undefined;
  }

  get(key: K): V | undefined {
    const entry = this.#find(key);
    if (!entry) return undefined;
    this.#byLastUse.remove(entry);
    this.#byLastUse.append(entry);
    return entry.value;
  }

  set(key: K, value: V, wake: Wake): void {
    this.#endClaim(key, wake);
    this.#write(key, value);
  }

  delete(key: K, wake: Wake): boolean {
    this.#endClaim(key, wake);
    const entry = this.#find(key);
    if (entry) this.#remove(entry);
    return entry !== undefined;
  }

  clear(wake: Wake): void {
    for (const key of this.#computations.keys()) this.#endClaim(key, wake);
    for (const entry of this.#entries.values()) this.#remove(entry);
  }

  claim(computation: Computation<K>): number {
    const { key } = computation;
    const earlier = this.#computations.get(key);
    if (earlier) return earlier.claim;
    if (this.has(key)) return HAS_VALUE;
    this.#computations.set(key, computation);
    this.changes++;
    return CLAIMED;
  }

  isClaimedBy(computation: Computation<K>): boolean {
    return this.#computations.get(computation.key) === computation;
  }

  settle(computation: Computation<K>, value: V | undefined): void {
    if (!this.isClaimedBy(computation)) return;
    this.#endClaim(computation.key);
    if (value !== undefined) this.#write(computation.key, value);
  }

  #endClaim(key: K, wake?: Wake): void {
    const computation = this.#computations.get(key);
    if (!computation) return;
    this.#computations.delete(key);
    // A `share` that failed may have given it one.
    computation.place = undefined;
    this.changes++;
    wake?.(computation.claim);
  }

  /** An entry that has expired is removed on the way. */
  #find(key: K): Entry<K, V> | undefined {
    const entry = this.#entries.get(key);
    if (!entry || !this.#hasExpired(entry)) return entry;
    this.#remove(entry);
    return undefined;
  }

  #hasExpired({ writeTime }: Entry<K, V>): boolean {
    const { ttl } = this.#limits;
    return ttl < Infinity && hasExpired(writeTime, ttl);
  }

  #write(key: K, value: V): void {
    const { maxSize, ttl } = this.#limits;
    const old = this.#entries.get(key);
    if (old) this.#byLastUse.remove(old);
    else if (this.#entries.size === maxSize) this.#remove(this.#byLastUse.first!);
    const writeTime = ttl < Infinity ? Date.now() : 0;
    const entry = { key, value, writeTime, previous: undefined, next: undefined };
    this.#entries.set(key, entry);
    this.#byLastUse.append(entry);
    this.changes++;
  }

  #remove(entry: Entry<K, V>): void {
    this.#entries.delete(entry.key);
    this.#byLastUse.remove(entry);
    this.changes++;
  }
}
