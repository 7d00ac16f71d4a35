// Types that fit a local object and a stored one alike. The members of the first two are properties and
// not methods, so that `T` is inferred as what an atomic returns: `bigint` for a long.
import type { AsyncLimits } from "./waiting/options.js";
import type { Watchable } from "./watch/watchable.js";

/**
 * Any scalar of `T`, local or in a store, for code that awaits each call.
 *
 * @example
 * async function take<T>(slot: AsyncValue<T | null>): Promise<T | null> {
 *   return await slot.exchange(null);
 * }
 * await take(new AtomicReference<string | null>("job")); // "job"
 */
export interface AsyncValue<T> extends Watchable<T> {
  /** Atomically reads the value. */
  load: () => T | Promise<T>;
  /** Atomically writes `value`. */
  store: (value: T) => void | Promise<void>;
  /** Atomically writes `value` and returns the old value. */
  exchange: (value: T) => T | Promise<T>;
  /** Atomically writes `value` if the current one is `expected`, and returns whether it did. */
  compareAndSet: (expected: T, value: T) => boolean | Promise<boolean>;
  /** Like `compareAndSet`, but it returns the value that it found. */
  compareAndExchange: (expected: T, value: T) => T | Promise<T>;
  /**
   * Atomically replaces the value with `transform(value)`, which is synchronous and may run more than
   * once.
   */
  update: (transform: (current: T) => T) => void | Promise<void>;
  /** Like `update`, and returns the old value. */
  fetchAndUpdate: (transform: (current: T) => T) => T | Promise<T>;
  /** Like `update`, and returns the new value. */
  updateAndFetch: (transform: (current: T) => T) => T | Promise<T>;
}

/**
 * An int (`number`) or a long (`bigint`), local or in a store, for code that awaits each call.
 *
 * @example
 * async function isAllowed(hits: AsyncInteger<number>): Promise<boolean> {
 *   return (await hits.incrementAndFetch()) <= 10;
 * }
 * await isAllowed(new AtomicInt()); // true
 */
export interface AsyncInteger<T extends number | bigint> extends AsyncValue<T> {
  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd: (delta: T) => T | Promise<T>;
  /** Atomically adds `delta` and returns the new value. */
  addAndFetch: (delta: T) => T | Promise<T>;
  /** Atomically adds `delta`. */
  plusAssign: (delta: T) => void | Promise<void>;
  /** Atomically subtracts `delta`. */
  minusAssign: (delta: T) => void | Promise<void>;
  /** Atomically adds one and returns the old value. */
  fetchAndIncrement: () => T | Promise<T>;
  /** Atomically adds one and returns the new value. */
  incrementAndFetch: () => T | Promise<T>;
  /** Atomically subtracts one and returns the old value. */
  fetchAndDecrement: () => T | Promise<T>;
  /** Atomically subtracts one and returns the new value. */
  decrementAndFetch: () => T | Promise<T>;
  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  fetchAndAnd: (mask: T) => T | Promise<T>;
  /** Atomically sets the bits of `mask` and returns the old value. */
  fetchAndOr: (mask: T) => T | Promise<T>;
  /** Atomically flips the bits of `mask` and returns the old value. */
  fetchAndXor: (mask: T) => T | Promise<T>;
  /** Atomically raises the value to at least `bound` and returns the old value. */
  fetchAndMax: (bound: T) => T | Promise<T>;
  /** Atomically lowers the value to at most `bound` and returns the old value. */
  fetchAndMin: (bound: T) => T | Promise<T>;
}

/** What a local lock and a store's mutex can both do, for code that takes either. */
export interface AsyncLock {
  /** Runs `action` under the lock, which is released once its result has settled. */
  withLockAsync<T>(action: () => T | PromiseLike<T>, options?: AsyncLimits): Promise<T>;
}
