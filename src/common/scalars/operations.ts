// The methods that all scalars have are documented here. Editors show these comments on the classes.
import type { AtomicType } from "../core/atomic.js";

export function scalarType(kind: string): AtomicType<{ load(): unknown }> {
  return { kind, read: (atomic) => atomic.load() };
}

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
  // These are properties and not methods, so that `T` is inferred as what an atomic returns: `bigint`
  // for a long.

  /** Atomically reads the value. */
  load: () => T;

  /** Atomically writes `value`. */
  store: (value: T) => void;

  /** Atomically writes `value` and returns the value it replaced. */
  exchange: (value: T) => T;

  /** Atomically writes `value` if the current one is `expected`, and returns whether it did. Never fails spuriously. */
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

/** Whether an update returns the value before it or the value after it. */
export type UpdateResult = "old" | "new";
