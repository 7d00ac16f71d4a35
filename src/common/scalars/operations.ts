// The scalars' methods, documented once. Editors show these comments on the classes that implement them.
import type { WaitResult } from "../memory/backend.js";
import type { AbortSignalLike, AsyncWaitOptions, WaitOptions } from "../waiting/options.js";

/**
 * Any scalar atomic of `T`, for helpers that serve them all.
 *
 * @example
 * function swapIfEmpty<T>(cell: AtomicValue<T>, empty: T, value: T): boolean {
 *   return cell.compareAndSet(empty, value);
 * }
 * swapIfEmpty(new AtomicInt(), 0, 5);
 * swapIfEmpty(new AtomicReference(""), "", "first");
 */
export interface AtomicValue<T> {
  // Properties, not methods, so that `T` is inferred as what an atomic returns: `bigint` for a long.

  /** Atomically reads the value. */
  load: () => T;

  /** Atomically writes `value`. */
  store: (value: T) => void;

  /** Atomically writes `value` and returns the value it replaced. */
  exchange: (value: T) => T;

  /** Atomically writes `value` if the current one is `expected`, and says whether it did. Never fails spuriously. */
  compareAndSet: (expected: T, value: T) => boolean;

  /** Atomically writes `value` if the current one is `expected`. Returns the value it found. */
  compareAndExchange: (expected: T, value: T) => T;

  /** Atomically replaces the value with `transform(value)`. `transform` may run more than once. */
  update: (transform: (current: T) => T) => void;

  /** Like `update`, and returns the old value. */
  fetchAndUpdate: (transform: (current: T) => T) => T;

  /** Like `update`, and returns the new value. */
  updateAndFetch: (transform: (current: T) => T) => T;
}

export interface Addable<T> {
  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd(delta: T): T;

  /** Atomically adds `delta` and returns the new value. */
  addAndFetch(delta: T): T;

  /** Atomically adds `delta`. */
  plusAssign(delta: T): void;

  /** Atomically subtracts `delta`. */
  minusAssign(delta: T): void;
}

export interface Integral<T> extends Addable<T> {
  /** Atomically adds one and returns the old value. */
  fetchAndIncrement(): T;

  /** Atomically adds one and returns the new value. */
  incrementAndFetch(): T;

  /** Atomically subtracts one and returns the old value. */
  fetchAndDecrement(): T;

  /** Atomically subtracts one and returns the new value. */
  decrementAndFetch(): T;

  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  fetchAndAnd(mask: T): T;

  /** Atomically sets the bits of `mask` and returns the old value. */
  fetchAndOr(mask: T): T;

  /** Atomically flips the bits of `mask` and returns the old value. */
  fetchAndXor(mask: T): T;

  /** Atomically raises the value to at least `bound` and returns the old value. */
  fetchAndMax(bound: T): T;

  /** Atomically lowers the value to at most `bound` and returns the old value. */
  fetchAndMin(bound: T): T;
}

export interface Waitable<T> {
  /** If the value is `expected`, blocks until `notify` or the time-out. Throws where a thread may not block. */
  wait(expected: T, options?: WaitOptions): WaitResult;

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  waitAsync(expected: T, options?: AsyncWaitOptions | AbortSignalLike): Promise<WaitResult>;

  /** Wakes `count` waiters (all by default) and returns how many it found asleep. Never blocks. */
  notify(count?: number): number;
}
