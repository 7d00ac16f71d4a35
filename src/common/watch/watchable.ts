import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";

/**
 * A scalar whose changes can be followed, whether it is local or in a store.
 *
 * @example
 * async function untilPositive(count: Watchable<number>): Promise<number | undefined> {
 *   for await (const value of count.watch()) if (value > 0) return value;
 * }
 * await untilPositive(new AtomicInt(3)); // 3
 */
export interface Watchable<T> {
  /**
   * Yields the current value, and then the latest whenever that differs from the last one yielded. Values
   * in between may be skipped, but the last is never missed. An abort rejects with the signal's reason.
   */
  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<T>;
}
