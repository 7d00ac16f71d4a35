import { type AtomicType, ExistingParts, type KIND } from "../core/atomic.js";
import {
  refuse,
  requireFunction,
  requireSynchronous,
  requireSynchronousUpdate,
} from "../core/checks.js";
import { isPrimitive } from "../core/describe.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { formatSegment, mapValueSegment } from "../core/paths.js";
import type { UpdateResult } from "../scalars/operations.js";
import { Keyed } from "./keyed.js";
import { type MapKey, toKey } from "./keys.js";
import { LocalMap } from "./local-map.js";
import { entriesOf, keysOf, type MapStorage, type Transform } from "./map-entries.js";
import { AS_ENTRIES } from "./printing.js";

interface MapParts<K extends MapKey, V> {
  readonly storage: MapStorage<K, V>;
}

function newStorage<K extends MapKey, V>(entries: Iterable<readonly [K, V]>): MapStorage<K, V> {
  if (isPrimitive(entries) || typeof entries[Symbol.iterator] !== "function") {
    refuse(entries, "an iterable of [key, value] pairs (for an object, use Object.entries())");
  }
  const map = new LocalMap<K, V>();
  for (const entry of entries) {
    if (isPrimitive(entry)) refuse(entry, "a [key, value] pair");
    map.set(toKey(entry[0]), entry[1]);
  }
  return map.storage;
}

/**
 * A map that threads can share. Each call on one key is atomic and lock-free. A key is a string, a
 * number or a bigint, and a value is what an `AtomicReference` can hold. `undefined` means that a key is
 * absent, so writing it deletes the key.
 *
 * @example
 * const counts = new AtomicMap<string, number>();
 * counts.addAndFetch("apple", 1); // 1
 * counts.compareAndSet("pear", undefined, 5); // true
 */
export class AtomicMap<K extends MapKey, V> extends Keyed<K, V> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicMap<MapKey, unknown>, MapParts<MapKey, unknown>> = {
    kind: "AtomicMap",
    partsOf: (map) => ({ storage: map["(state)"]() }),
    read: (map) => map["(state)"](),
    style: AS_ENTRIES,
    pathToSlot: (index, { storage }) =>
      formatSegment(mapValueSegment([...storage.form.keys()][index])),
  };

  declare readonly [KIND]: "AtomicMap";
  readonly #storage: MapStorage<K, V>;

  /** Starts empty, or with a shallow copy of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null);
  constructor(
    entries?: Iterable<readonly [K, V]> | null | ExistingParts<MapParts<K, V>>,
    ...extra: []
  ) {
    refuseOptions(extra);
    super();
    this.#storage =
      entries instanceof ExistingParts ? entries.parts.storage : newStorage(entries ?? []);
  }

  /** The number of keys. It may lag behind writes that are under way. */
  get size(): number {
    return this["(state)"]().form.size();
  }

  /** Whether the key is there. */
  has(key: K, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().form.has(toKey(key));
  }

  /** Atomically reads the key's value, which is `undefined` if the key is absent. */
  get(key: K, ...extra: []): V | undefined {
    refuseOptions(extra);
    return this["(state)"]().form.get(toKey(key));
  }

  /** Atomically writes the key's value, and returns the map. */
  set(key: K, value: V | undefined, ...extra: []): this {
    refuseOptions(extra);
    this["(state)"]().form.set(toKey(key), value);
    return this;
  }

  /** Atomically removes the key, and returns whether it was there. */
  delete(key: K, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().form.set(toKey(key), undefined);
  }

  /** Deletes the keys one by one, so a key that another thread writes meanwhile may stay. */
  clear(...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().form.clear();
  }

  /** Atomically writes the key's value, and returns the value it replaced. */
  exchange(key: K, value: V | undefined, ...extra: []): V | undefined {
    refuseOptions(extra);
    return this["(state)"]().form.exchange(toKey(key), value);
  }

  /**
   * Atomically writes `value` if the key's value is `expected`, and returns whether it did. Expect
   * `undefined` to write only an absent key. Never fails spuriously.
   */
  compareAndSet(key: K, expected: V | undefined, value: V | undefined, ...extra: []): boolean {
    refuseOptions(extra);
    return Object.is(this["(state)"]().form.compareExchange(toKey(key), expected, value), expected);
  }

  /** Returns the key's value. If the key is absent, it atomically writes `value` and returns that. */
  getOrInsert(key: K, value: V, ...extra: []): V {
    refuseOptions(extra);
    return insertIfAbsent(this, toKey(key), value);
  }

  /**
   * Like `getOrInsert` with `compute(key)`, which it calls only if the key is absent. It never waits, so several
   * threads may compute one key, and then all get the result that came first.
   */
  getOrInsertComputed(key: K, compute: (key: K) => V, ...extra: []): V {
    refuseOptions(extra);
    requireSynchronous(compute, "use an AtomicCache to compute asynchronously");
    const known = this["(state)"]().form.get(toKey(key));
    return known !== undefined ? known : insertIfAbsent(this, key, compute(key));
  }

  /**
   * Atomically replaces the key's value with `transform(value)`. `transform` gets `undefined` for an
   * absent key, returns it to delete the key, and may run more than once.
   */
  update(key: K, transform: (current: V | undefined) => V | undefined, ...extra: []): void {
    refuseOptions(extra);
    applyUpdate(this, key, transform, "new");
  }

  /** Like `update`, and returns the old value. */
  fetchAndUpdate(
    key: K,
    transform: (current: V | undefined) => V | undefined,
    ...extra: []
  ): V | undefined {
    refuseOptions(extra);
    return applyUpdate(this, key, transform, "old");
  }

  /** Like `update`, and returns the new value. */
  updateAndFetch(key: K, transform: (current: V | undefined) => V): V;
  /** Like `update`, and returns the new value, which is `undefined` if the key was deleted. */
  updateAndFetch(key: K, transform: (current: V | undefined) => V | undefined): V | undefined;
  updateAndFetch(key: K, transform: Transform<V>, ...extra: []): V | undefined {
    refuseOptions(extra);
    return applyUpdate(this, key, transform, "new");
  }

  /** Atomically adds `delta` to a number or a bigint, and returns the old value. An absent key counts as zero. */
  fetchAndAdd(this: AtomicMap<K, number>, key: K, delta: number): number;
  fetchAndAdd(this: AtomicMap<K, bigint>, key: K, delta: bigint): bigint;
  fetchAndAdd(key: K, delta: number | bigint, ...extra: []): unknown {
    refuseOptions(extra);
    return this["(state)"]().form.add(toKey(key), delta as V);
  }

  /** Atomically adds `delta` to a number or a bigint, and returns the new value. An absent key counts as zero. */
  addAndFetch(this: AtomicMap<K, number>, key: K, delta: number): number;
  addAndFetch(this: AtomicMap<K, bigint>, key: K, delta: bigint): bigint;
  addAndFetch(key: K, delta: number | bigint, ...extra: []): unknown {
    refuseOptions(extra);
    return (this["(state)"]().form.add(toKey(key), delta as V) as number) + (delta as number);
  }

  /** The keys, in no promised order: each at most once, and all that are there throughout. */
  keys(...extra: []): IterableIterator<K> {
    refuseOptions(extra);
    return keysOf(this["(state)"]());
  }

  /** The values of `keys()`. Each is read when the iteration reaches it, so they are not a snapshot. */
  *values(...extra: []): IterableIterator<V> {
    refuseOptions(extra);
    for (const [, value] of entriesOf(this["(state)"]())) yield value;
  }

  entries(...extra: []): IterableIterator<[K, V]> {
    refuseOptions(extra);
    return entriesOf(this["(state)"]());
  }

  /** Calls `action` for each of `entries()`. */
  forEach(action: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    requireFunction(action);
    for (const [key, value] of entriesOf(this["(state)"]())) action.call(thisArg, value, key, this);
  }

  /** The `[key, value]` pairs. A key or a value that is a bigint becomes a decimal string. */
  override toJSON(): [string | number, unknown][] {
    return super.toJSON() as [string | number, unknown][];
  }

  /** @internal */
  "(state)"(): MapStorage<K, V> {
    return (#storage in this ? this : original(this)).#storage;
  }
}

function insertIfAbsent<K extends MapKey, V>(map: AtomicMap<K, V>, key: K, value: V): V {
  const found = map["(state)"]().form.compareExchange(key, undefined, value);
  return found === undefined ? value : found;
}

function applyUpdate<K extends MapKey, V>(
  map: AtomicMap<K, V>,
  key: K,
  transform: Transform<V>,
  returns: UpdateResult,
): V | undefined {
  requireSynchronousUpdate(transform);
  return map["(state)"]().form.update(toKey(key), transform, returns);
}
