import type { Path } from "../support/paths.js";

/** Where shared slots lie: plain data that survives structured clone. */
export interface SlotsRegion {
  /** Names these slots in every thread, since a buffer loses its identity when posted. */
  readonly id: string;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly size: number;
  readonly heap: ArrayBufferLike;
  readonly heapId: string;
}

/** Slots whose values live in shared memory. */
export interface SharedSlots<T> {
  readonly region: SlotsRegion;
  load(index: number): T;
  store(index: number, value: T): void;
  exchange(index: number, value: T): T;
  compareExchange(index: number, expected: T, value: T): T;
}

/** Values on their way into shared memory. */
export interface Departure {
  readonly values: unknown[];
  /** The path to one of the values, for errors. */
  pathOf(index: number): Path;
}

/** What a platform with threads provides to take references across them. */
export interface SlotSharing {
  /** Copies all the values to shared memory, or throws and changes nothing. */
  create(departures: Departure[], maxHeapBytes: number | undefined): SharedSlots<unknown>[];
  open(region: SlotsRegion): SharedSlots<unknown>;
  /** To be called when an `attach` has opened all its slots. */
  endOpening(): void;
}

/**
 * The values of an `AtomicReference` or `AtomicArray`: a plain array until `share` sets `shared`.
 * Fields are public because the `share` of another copy of the package may be the one to do so.
 */
export class Slots<T> {
  declare values: T[];
  shared: SharedSlots<T> | undefined = undefined;
  declare readonly shareable: boolean;

  constructor(values: T[], shareable: boolean) {
    this.values = values;
    this.shareable = shareable;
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

  /** Beside `compareExchange` so that an unshared reference pays for one comparison, not two. */
  compareAndSet(index: number, expected: T, value: T): boolean {
    if (this.shared !== undefined)
      return Object.is(this.shared.compareExchange(index, expected, value), expected);
    const matches = sameValue(this.values[index], expected);
    if (matches) this.values[index] = value;
    return matches;
  }

  compareExchange(index: number, expected: T, value: T): T {
    if (this.shared !== undefined) return this.shared.compareExchange(index, expected, value);
    const current = this.values[index];
    if (sameValue(current, expected)) this.values[index] = value;
    return current;
  }
}

/** An array of `undefined`. All slots start from one, so that engines see a single element kind. */
export function blankValues<T>(size: number): T[] {
  return new Array(size).fill(undefined);
}

/** `Object.is`, which V8 does not inline: it would double the `unshared compareAndSet` row. */
function sameValue(a: unknown, b: unknown): boolean {
  if (typeof a !== "number" || typeof b !== "number") return a === b;
  return a === b ? a !== 0 || 1 / a === 1 / b : a !== a && b !== b;
}
