import { type LocalForm, ValueStorage } from "../core/storage.js";
import type { UpdateResult } from "../scalars/operations.js";
import type { MapKey } from "./keys.js";
import {
  addByUpdate,
  type MapContents,
  type MapEntries,
  type MapStorage,
  type Transform,
} from "./map-entries.js";

/** The entries of a map that has not been shared, in a plain `Map`. */
export class LocalMap<K extends MapKey, V> implements MapEntries<K, V>, LocalForm {
  readonly storage: MapStorage<K, V> = new ValueStorage<MapEntries<K, V>>(this);
  changes = 0;
  readonly #map = new Map<K, V>();

  contents(): MapContents {
    return { kind: "map", keys: [...this.#map.keys()], values: [...this.#map.values()] };
  }

  size(): number {
    return this.#map.size;
  }

  has(key: K): boolean {
    return this.#map.has(key);
  }

  get(key: K): V | undefined {
    return this.#map.get(key);
  }

  set(key: K, value: V | undefined): boolean {
    this.changes++;
    if (value === undefined) return this.#map.delete(key);
    const { size } = this.#map;
    return this.#map.set(key, value).size === size;
  }

  exchange(key: K, value: V | undefined): V | undefined {
    const old = this.#map.get(key);
    this.set(key, value);
    return old;
  }

  compareExchange(key: K, expected: V | undefined, value: V | undefined): V | undefined {
    const current = this.#map.get(key);
    if (Object.is(current, expected)) this.set(key, value);
    return current;
  }

  update(key: K, transform: Transform<V>, returns: UpdateResult): V | undefined {
    const { storage } = this;
    // No other thread can interfere here, but `transform` itself may write to the map, or share it.
    while (!storage.form.region) {
      const current = this.#map.get(key);
      const next = transform(current);
      if (Object.is(storage.form.compareExchange(key, current, next), current))
        return returns === "new" ? next : current;
    }
    return storage.form.update(key, transform, returns);
  }

  add(key: K, delta: V): V {
    return addByUpdate(this, key, delta);
  }

  clear(): void {
    this.changes++;
    this.#map.clear();
  }

  /** If the map is shared meanwhile, this goes on with those of its old keys that are still there. */
  *keys(): IterableIterator<K> {
    // A Map's own iterator yields a key again if it is deleted and set meanwhile.
    const yielded = new Set<K>();
    for (const key of this.#map.keys()) {
      if (yielded.has(key) || !this.storage.form.has(key)) continue;
      yielded.add(key);
      yield key;
    }
  }

  *entries(): IterableIterator<[K, V]> {
    for (const key of this.keys()) {
      const value = this.storage.form.get(key);
      if (value !== undefined) yield [key, value];
    }
  }
}
