import { requireSynchronousUpdate } from "../core/checks.js";
import type { Path } from "../core/paths.js";
import type { MapKey, SharedMapClass } from "../map/map-storage.js";

/** Whether an update returns the value before it or the value after it. */
export type UpdateResult = "old" | "new";

export type StorageKind = "slots" | "channel" | "map";

/**
 * Where shared slots, a channel's buffer or a map's header lie. It is plain data, and survives structured clone.
 */
export interface StorageRegion {
  /** Identifies the storage in every thread, since a buffer loses its identity when it is posted. */
  readonly id: string;
  readonly kind: StorageKind;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  /** The number of slots, or a channel's capacity. It is 0 for a map. */
  readonly size: number;
  readonly heap: ArrayBufferLike;
  readonly heapId: string;
}

/** Slots in shared memory. `shared-memory/references/heap-slots.ts` implements it. */
export interface SharedSlots<T> {
  readonly region: StorageRegion;
  load(index: number): T;
  store(index: number, value: T): void;
  exchange(index: number, value: T): T;
  compareExchange(index: number, expected: T, value: T): T;
  /** `transform` gets a copy of its own. */
  update(index: number, transform: (current: T) => T, returns: UpdateResult): T;
  /** The version of the write that this thread saw last. It is 1 until the first write after `share`. */
  versionOf(index: number): number;
}

/** The values that `share` is about to move into shared memory. */
export interface LocalContents {
  readonly values: unknown[];
  /** Returns the path to one of the values, for error messages. */
  pathOf(index: number): Path;
  /** Present if the values are those of a channel. They are then in order, oldest first. */
  readonly channel?: {
    readonly capacity: number;
    readonly closed: boolean;
    readonly cause: unknown;
  };
  /** Present if the values are those of a map. Each has the key at its own index. */
  readonly map?: { readonly keys: MapKey[]; readonly Class: SharedMapClass };
}

/** Contents that `ValueSharing` has encoded. */
export interface PreparedContents {
  /** What they will take of a heap. */
  readonly bytes: number;
}

/** `SharedSlots`, a `SharedChannelBuffer` or a `SharedMap`. */
export interface SharedStorage {
  readonly region: StorageRegion;
}

/**
 * `Slots`, a `ChannelBuffer` or a `MapStorage`: something that holds arbitrary values, which `share` moves into shared
 * memory.
 */
export interface ValueStorage {
  readonly shared: SharedStorage | undefined;
  readonly isOnSharedBackend: boolean;
  /** Counts the changes to its local contents, by which `share` notices one that a getter or a `pack` makes. */
  readonly changes: number;
  contents(pathOf: (index: number) => Path): LocalContents;
  moveTo(shared: SharedStorage): void;
}

/** What a platform with threads provides in order to share arbitrary values between them. */
export interface ValueSharing {
  /**
   * Checks and encodes the values, which may run the user's code. It throws as soon as they do not fit into a
   * heap beside `otherBytes`.
   */
  prepare(
    contents: LocalContents,
    otherBytes: number,
    maxHeapBytes: number | undefined,
  ): PreparedContents;
  /** Copies them to shared memory, or throws and changes nothing. It runs none of the user's code. */
  create(allContents: PreparedContents[], maxHeapBytes: number | undefined): SharedStorage[];
  open(region: StorageRegion, MapClass: SharedMapClass | undefined): SharedStorage;
  /** Must be called when an `attach` has opened all its regions. */
  endAttach(): void;
}

/**
 * The values of an `AtomicReference` or an `AtomicArray`. They are in a plain array until `share` sets
 * `shared`.
 */
export class Slots<T> implements ValueStorage {
  values: T[];
  shared: SharedSlots<T> | undefined = undefined;
  readonly isOnSharedBackend: boolean;
  changes = 0;
  /** The writes to each slot before `share`. They are counted only once `versionOf` has been called. */
  #writeCounts: Uint32Array | undefined;

  constructor(values: T[], isOnSharedBackend: boolean) {
    this.values = values;
    this.isOnSharedBackend = isOnSharedBackend;
  }

  contents(pathOf: (index: number) => Path): LocalContents {
    return { values: this.values, pathOf };
  }

  moveTo(shared: SharedStorage): void {
    this.shared = shared as SharedSlots<T>;
    this.values = [];
  }

  load(index: number): T {
    return this.shared === undefined ? this.values[index] : this.shared.load(index);
  }

  store(index: number, value: T): void {
    if (this.shared === undefined) this.#write(index, value);
    else this.shared.store(index, value);
  }

  exchange(index: number, value: T): T {
    if (this.shared !== undefined) return this.shared.exchange(index, value);
    const current = this.values[index];
    this.#write(index, value);
    return current;
  }

  compareExchange(index: number, expected: T, value: T): T {
    if (this.shared !== undefined) return this.shared.compareExchange(index, expected, value);
    const current = this.values[index];
    if (Object.is(current, expected)) this.#write(index, value);
    return current;
  }

  update(index: number, transform: (current: T) => T, returns: UpdateResult): T {
    requireSynchronousUpdate(transform);
    // No other thread can interfere here, but `transform` itself may write to the slot, or share it.
    while (this.shared === undefined) {
      const current = this.values[index];
      const next = transform(current);
      if (Object.is(this.compareExchange(index, current, next), current))
        return returns === "new" ? next : current;
    }
    return this.shared.update(index, transform, returns);
  }

  /** A number that changes with each write to the slot, but not with `share`. Call it right after `load`. */
  versionOf(index: number): number {
    if (this.shared) return (this.#writeCounts?.[index] ?? 0) + this.shared.versionOf(index) - 1;
    return (this.#writeCounts ??= new Uint32Array(this.values.length))[index];
  }

  #write(index: number, value: T): void {
    this.values[index] = value;
    this.changes++;
    if (this.#writeCounts !== undefined) this.#writeCounts[index]++;
  }
}

/**
 * Returns an array of `undefined`. All slots start from one, so that engines see only one kind of array
 * here.
 */
export function blankValues<T>(size: number): T[] {
  return new Array(size).fill(undefined);
}
