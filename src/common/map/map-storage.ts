import { plus } from "../core/checks.js";
import type { Path } from "../core/paths.js";
import type {
  LocalContents,
  SharedStorage,
  StorageRegion,
  UpdateResult,
  ValueStorage,
} from "../reference/slots.js";

/** What an `AtomicMap` accepts as a key. */
export type MapKey = string | number | bigint;

export type Transform<V> = (current: V | undefined) => V | undefined;

/**
 * A map's entries in shared memory. `shared-memory/maps/heap-map.ts` implements it. The caller has
 * checked each key. In arguments and results, `undefined` means that a key is absent.
 */
export interface SharedMap<K extends MapKey, V> {
  readonly region: StorageRegion;
  size(): number;
  has(key: K): boolean;
  get(key: K): V | undefined;
  /** Returns whether the key was there. */
  set(key: K, value: V | undefined): boolean;
  exchange(key: K, value: V | undefined): V | undefined;
  compareExchange(key: K, expected: V | undefined, value: V | undefined): V | undefined;
  /** `transform` gets a copy of its own. */
  update(key: K, transform: Transform<V>, returns: UpdateResult): V | undefined;
  /**
   * Adds and returns the old value, if both that and the sum are small integers. Otherwise it does nothing.
   * This takes two thirds of the time of `update`, since it has nothing to encode, free or cache.
   */
  addToInteger(key: K, delta: number): number | undefined;
  keys(): Iterable<K>;
}

/**
 * The class that implements `SharedMap`. It reaches `ValueSharing` as an argument, so that a bundle with
 * `share` and no `AtomicMap` can leave it out.
 */
export type SharedMapClass = new (...parts: never[]) => SharedStorage;

/**
 * The entries of an `AtomicMap`. They are in a plain `Map` until `share` sets `shared`, and from then on
 * every method forwards to that.
 */
export class MapStorage<K extends MapKey, V> implements ValueStorage {
  shared: SharedMap<K, V> | undefined = undefined;
  readonly isOnSharedBackend: boolean;
  changes = 0;
  readonly #Shared: SharedMapClass | undefined;
  #local = new Map<K, V>();

  /** `Shared` is absent where the map cannot be shared. */
  constructor(Shared: SharedMapClass | undefined) {
    this.#Shared = Shared;
    this.isOnSharedBackend = Shared !== undefined;
  }

  contents(pathOf: (index: number) => Path): LocalContents {
    const map = { keys: [...this.#local.keys()], Class: this.#Shared! };
    return { values: [...this.#local.values()], pathOf, map };
  }

  moveTo(shared: SharedStorage): void {
    this.shared = shared as SharedMap<K, V>;
    // An iteration that is under way goes on with the keys of the old Map, so that is not cleared.
    this.#local = new Map();
  }

  size(): number {
    return this.shared ? this.shared.size() : this.#local.size;
  }

  has(key: K): boolean {
    return this.shared ? this.shared.has(key) : this.#local.has(key);
  }

  get(key: K): V | undefined {
    return this.shared ? this.shared.get(key) : this.#local.get(key);
  }

  set(key: K, value: V | undefined): boolean {
    if (this.shared) return this.shared.set(key, value);
    this.changes++;
    if (value === undefined) return this.#local.delete(key);
    const { size } = this.#local;
    return this.#local.set(key, value).size === size;
  }

  compareExchange(key: K, expected: V | undefined, value: V | undefined): V | undefined {
    if (this.shared) return this.shared.compareExchange(key, expected, value);
    const current = this.#local.get(key);
    if (Object.is(current, expected)) this.set(key, value);
    return current;
  }

  exchange(key: K, value: V | undefined): V | undefined {
    if (this.shared) return this.shared.exchange(key, value);
    const old = this.#local.get(key);
    this.set(key, value);
    return old;
  }

  update(key: K, transform: Transform<V>, returns: UpdateResult): V | undefined {
    // No other thread can interfere here, but `transform` itself may write to the map, or share it.
    while (!this.shared) {
      const current = this.#local.get(key);
      const next = transform(current);
      if (Object.is(this.compareExchange(key, current, next), current))
        return returns === "new" ? next : current;
    }
    return this.shared.update(key, transform, returns);
  }

  /** Returns the old value, which is zero for an absent key. */
  add(key: K, delta: V): V {
    const old = typeof delta === "number" ? this.shared?.addToInteger(key, delta) : undefined;
    if (old !== undefined) return old as V;
    const zero = (typeof delta === "bigint" ? 0n : 0) as V;
    return this.update(key, (current = zero) => plus(current, delta), "old") ?? zero;
  }

  clear(): void {
    for (const key of this.shared?.keys() ?? []) this.set(key, undefined);
    this.changes++;
    this.#local.clear();
  }

  *keys(): IterableIterator<K> {
    if (this.shared) return yield* this.shared.keys();
    // A Map's own iterator yields a key again if it is deleted and set meanwhile.
    const yielded = new Set<K>();
    for (const key of this.#local.keys()) {
      if (yielded.has(key) || !this.has(key)) continue;
      yielded.add(key);
      yield key;
    }
  }

  *entries(): IterableIterator<[K, V]> {
    for (const key of this.keys()) {
      const value = this.get(key);
      if (value !== undefined) yield [key, value];
    }
  }
}
