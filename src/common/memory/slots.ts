import type { Path } from "../support/paths.js";

/** Where shared slots lie: plain data that survives structured clone. */
export interface StorageRegion {
  /** Names these slots in every thread, since a buffer loses its identity when posted. */
  readonly id: string;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  /** For a queue, its capacity. */
  readonly size: number;
  readonly isChannel?: boolean;
  readonly heap: ArrayBufferLike;
  readonly heapId: string;
}

/** Slots whose values live in shared memory. */
export interface SharedSlots<T> {
  readonly region: StorageRegion;
  load(index: number): T;
  store(index: number, value: T): void;
  exchange(index: number, value: T): T;
  compareExchange(index: number, expected: T, value: T): T;
}

/** Values on their way into shared memory. */
export interface LocalContents {
  readonly values: unknown[];
  /** The path to one of the values, for errors. */
  pathOf(index: number): Path;
  /** Present if they are the contents of a queue, oldest first. */
  readonly channel?: {
    readonly capacity: number;
    readonly closed: boolean;
    readonly cause: unknown;
  };
}

/** Slots or a queue, once in shared memory. */
export interface SharedStorage {
  readonly region: StorageRegion;
}

/** Slots or a queue, as `share` sees them. */
export interface ValueStorage {
  readonly shared: SharedStorage | undefined;
  readonly shareable: boolean;
  contents(pathOf: (index: number) => Path): LocalContents;
  moveTo(shared: SharedStorage): void;
}

/** What a platform with threads provides to take references across them. */
export interface ValueSharing {
  /** Copies all the values to shared memory, or throws and changes nothing. */
  create(allContents: LocalContents[], maxHeapBytes: number | undefined): SharedStorage[];
  open(region: StorageRegion): SharedStorage;
  /** To be called when an `attach` has opened all its slots. */
  endAttach(): void;
}

/**
 * The values of an `AtomicReference` or `AtomicArray`: a plain array until `share` sets `shared`.
 */
export class Slots<T> implements ValueStorage {
  values: T[];
  shared: SharedSlots<T> | undefined = undefined;
  readonly shareable: boolean;

  constructor(values: T[], shareable: boolean) {
    this.values = values;
    this.shareable = shareable;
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
    if (this.shared === undefined) this.values[index] = value;
    else this.shared.store(index, value);
  }

  exchange(index: number, value: T): T {
    if (this.shared !== undefined) return this.shared.exchange(index, value);
    const current = this.values[index];
    this.values[index] = value;
    return current;
  }

  compareExchange(index: number, expected: T, value: T): T {
    if (this.shared !== undefined) return this.shared.compareExchange(index, expected, value);
    const current = this.values[index];
    if (Object.is(current, expected)) this.values[index] = value;
    return current;
  }
}

/** An array of `undefined`. All slots start from one, so that engines see a single element kind. */
export function blankValues<T>(size: number): T[] {
  return new Array(size).fill(undefined);
}
