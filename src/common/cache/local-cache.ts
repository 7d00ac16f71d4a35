import type { LocalForm } from "../core/storage.js";
import { newWord, type Word } from "../core/word.js";
import type { MapKey } from "../map/keys.js";
import { LinkedList } from "../waiting/linked-list.js";
import {
  type CacheContents,
  type CacheEntries,
  type CacheLimits,
  hasExpired,
  writeTimeFor,
} from "./cache-entries.js";
import type { ClaimCell, Computation } from "./computation.js";

interface Entry<K, V> {
  readonly key: K;
  readonly value: V;
  readonly writeTime: number;
  previous: Entry<K, V> | undefined;
  next: Entry<K, V> | undefined;
}

interface Claim<K> {
  readonly computation: Computation<K>;
  /** Counts the wake-ups of its waiters. It is made for the first of them. */
  word: Word<number> | undefined;
}

function wake({ word }: Claim<unknown>): void {
  word?.cells.add(word.index, 1);
  word?.cells.notify(word.index, Infinity);
}

/** The entries of a cache that has not been shared. It evicts the one that was used longest ago. */
export class LocalCache<K extends MapKey, V> implements CacheEntries<K, V>, LocalForm {
  changes = 0;
  readonly #limits: CacheLimits;
  readonly #entries = new Map<K, Entry<K, V>>();
  readonly #byLastUse = new LinkedList<Entry<K, V>>();
  readonly #claims = new Map<K, Claim<K>>();

  constructor(limits: CacheLimits) {
    this.#limits = limits;
  }

  contents(): CacheContents {
    // Waiters look again in a later microtask, and then find the claim in the shared form.
    this.#claims.forEach(wake);
    const entries: Entry<K, V>[] = [];
    for (let entry = this.#byLastUse.first; entry; entry = entry.next)
      if (!this.#hasExpired(entry)) entries.push(entry);
    return {
      kind: "cache",
      ...this.#limits,
      keys: entries.map(({ key }) => key),
      values: entries.map(({ value }) => value),
      writeTimes: entries.map(({ writeTime }) => writeTime),
      computations: Array.from(this.#claims.values(), ({ computation }) => computation),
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

  set(key: K, value: V): void {
    this.#endClaim(key);
    this.#write(key, value);
  }

  delete(key: K): boolean {
    this.#endClaim(key);
    const entry = this.#find(key);
    if (entry) this.#remove(entry);
    return entry !== undefined;
  }

  clear(): void {
    for (const key of this.#claims.keys()) this.#endClaim(key);
    for (const entry of this.#entries.values()) this.#remove(entry);
  }

  claim(computation: Computation<K>): "compute" | "has value" | ClaimCell {
    const { key } = computation;
    const earlier = this.#claims.get(key);
    if (earlier) {
      const { cells, index } = (earlier.word ??= newWord("int32", 0));
      return { cells, index, value: cells.load(index) };
    }
    if (this.has(key)) return "has value";
    this.#claims.set(key, { computation, word: undefined });
    this.changes++;
    return "compute";
  }

  isClaimedBy(computation: Computation<K>): boolean {
    return this.#claims.get(computation.key)?.computation === computation;
  }

  settle(computation: Computation<K>, value: V | undefined): void {
    if (!this.isClaimedBy(computation)) return;
    this.#endClaim(computation.key);
    if (value !== undefined) this.#write(computation.key, value);
  }

  #endClaim(key: K): void {
    const claim = this.#claims.get(key);
    if (!claim) return;
    this.#claims.delete(key);
    // A `share` that failed may have given it one.
    claim.computation.entry = undefined;
    this.changes++;
    wake(claim);
  }

  /** An entry that has expired is removed on the way. */
  #find(key: K): Entry<K, V> | undefined {
    const entry = this.#entries.get(key);
    if (!entry || !this.#hasExpired(entry)) return entry;
    this.#remove(entry);
    return undefined;
  }

  #hasExpired({ writeTime }: Entry<K, V>): boolean {
    return hasExpired(writeTime, this.#limits.ttl);
  }

  #write(key: K, value: V): void {
    const { maxSize, ttl } = this.#limits;
    const old = this.#entries.get(key);
    if (old) this.#byLastUse.remove(old);
    else if (this.#entries.size === maxSize) this.#remove(this.#byLastUse.first!);
    const writeTime = writeTimeFor(ttl);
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
