import { plus } from "../core/checks.js";
import type { LocalContents, ValueStorage } from "../core/storage.js";
import type { UpdateResult } from "../scalars/operations.js";
import type { MapKey } from "./keys.js";

export type Transform<V> = (current: V | undefined) => V | undefined;

/**
 * The entries of an `AtomicMap`. The two forms are `local-map.ts` and `shared-memory/map/heap-map.ts`. The
 * caller has checked all arguments. As a value or a result, `undefined` means that a key is absent.
 */
export interface MapEntries<K extends MapKey, V> {
  size(): number;
  has(key: K): boolean;
  get(key: K): V | undefined;
  /** Returns whether the key was there. */
  set(key: K, value: V | undefined): boolean;
  exchange(key: K, value: V | undefined): V | undefined;
  compareExchange(key: K, expected: V | undefined, value: V | undefined): V | undefined;
  update(key: K, transform: Transform<V>, returns: UpdateResult): V | undefined;
  /** Returns the old value, which is zero for an absent key. */
  add(key: K, delta: V): V;
  clear(): void;
  keys(): IterableIterator<K>;
  entries(): IterableIterator<[K, V]>;
}

export type MapStorage<K extends MapKey, V> = ValueStorage<MapEntries<K, V>>;

export interface MapContents extends LocalContents {
  /** The key of each value, at the same index. */
  readonly keys: MapKey[];
}

export function addByUpdate<K extends MapKey, V>(map: MapEntries<K, V>, key: K, delta: V): V {
  const zero = (typeof delta === "bigint" ? 0n : 0) as V;
  return map.update(key, (current = zero) => plus(current, delta), "old") ?? zero;
}

/** The form is chosen only when the iteration begins. */
export function* keysOf<K extends MapKey>(storage: MapStorage<K, unknown>): IterableIterator<K> {
  yield* storage.form.keys();
}

export function* entriesOf<K extends MapKey, V>(
  storage: MapStorage<K, V>,
): IterableIterator<[K, V]> {
  yield* storage.form.entries();
}
