// The arrays' methods, documented once. Editors show these comments on the classes that implement them.
import type { AtomicValue } from "../scalars/operations.js";

export interface Indexed<T> {
  /** The number of elements. */
  readonly size: number;

  /** A scalar atomic on the element itself, not on a copy. */
  atomicAt(index: number): AtomicValue<T>;

  /** Atomically reads an element. */
  loadAt(index: number): T;

  /** Atomically writes an element. */
  storeAt(index: number, value: T): void;

  /** Atomically writes an element and returns the value it replaced. */
  exchangeAt(index: number, value: T): T;

  /** Atomically writes an element if it is `expected`, and says whether it did. Never fails spuriously. */
  compareAndSetAt(index: number, expected: T, value: T): boolean;

  /** Atomically writes an element if it is `expected`. Returns the value it found. */
  compareAndExchangeAt(index: number, expected: T, value: T): T;

  /** Atomically replaces an element with `transform(element)`. `transform` may run more than once. */
  updateAt(index: number, transform: (current: T) => T): void;

  /** Like `updateAt`, and returns the old value. */
  fetchAndUpdateAt(index: number, transform: (current: T) => T): T;

  /** Like `updateAt`, and returns the new value. */
  updateAndFetchAt(index: number, transform: (current: T) => T): T;

  /** Reads the elements one by one, so it is no snapshot while other threads write. */
  toArray(): T[];

  /** The elements, with longs as decimal strings. */
  toJSON(): unknown[];

  /** Reads each element when the iteration reaches it. */
  [Symbol.iterator](): IterableIterator<T>;
}

export interface IntegralAt<T> {
  /** Atomically adds `delta` to an element and returns its old value. */
  fetchAndAddAt(index: number, delta: T): T;

  /** Atomically adds `delta` to an element and returns its new value. */
  addAndFetchAt(index: number, delta: T): T;

  /** Atomically adds one to an element and returns its old value. */
  fetchAndIncrementAt(index: number): T;

  /** Atomically adds one to an element and returns its new value. */
  incrementAndFetchAt(index: number): T;

  /** Atomically subtracts one from an element and returns its old value. */
  fetchAndDecrementAt(index: number): T;

  /** Atomically subtracts one from an element and returns its new value. */
  decrementAndFetchAt(index: number): T;

  /** Atomically adds `delta` to an element. */
  plusAssignAt(index: number, delta: T): void;

  /** Atomically subtracts `delta` from an element. */
  minusAssignAt(index: number, delta: T): void;

  /** Atomically clears the bits of an element that `mask` lacks and returns its old value. */
  fetchAndAndAt(index: number, mask: T): T;

  /** Atomically sets the bits of `mask` in an element and returns its old value. */
  fetchAndOrAt(index: number, mask: T): T;

  /** Atomically flips the bits of `mask` in an element and returns its old value. */
  fetchAndXorAt(index: number, mask: T): T;

  /** Atomically raises an element to at least `bound` and returns its old value. */
  fetchAndMaxAt(index: number, bound: T): T;

  /** Atomically lowers an element to at most `bound` and returns its old value. */
  fetchAndMinAt(index: number, bound: T): T;
}
