import {
  cancellableIterator,
  type CancellableIterator,
  IteratorSignal,
} from "../waiting/cancellable-iterator.js";
import {
  type AbortSignalLike,
  readSignal,
  reasonOf,
  type SignalOptions,
} from "../waiting/options.js";
import { onAbort } from "../waiting/signals.js";

/** A value as a watcher has read it. */
export interface Snapshot<T> {
  readonly value: T;
  /**
   * Tells one write from another where the value cannot, since an object may be changed and stored again,
   * or be decoded twice.
   */
  readonly version?: unknown;
}

/**
 * Resolves with the current value once it differs from `last`, which is absent the first
 * time. An abort must reject it at once with the signal's reason.
 */
export type AwaitChange<T> = (
  last: Snapshot<T> | undefined,
  signal: AbortSignalLike,
) => Promise<Snapshot<T>>;

/**
 * The iterator of every `watch()`, local or in a store. It reads only while a `next()` is pending. So
 * nothing queues up behind a slow loop, and an iterator that is dropped leaves nothing to clean up.
 */
export function newWatcher<T>(
  options: SignalOptions | AbortSignalLike | undefined,
  awaitChange: AwaitChange<T>,
): CancellableIterator<T> {
  const callerSignal = readSignal(options);
  const signal = new IteratorSignal();
  let last: Snapshot<T> | undefined;
  let pendingCount = 0;
  let latest: Promise<unknown> | undefined;

  async function nextAfter(earlier: Promise<unknown> | undefined): Promise<IteratorResult<T>> {
    let stopListening: (() => void) | undefined;
    try {
      // Overlapping calls take turns, so that each gets a later value than the one before it.
      if (pendingCount++ > 0) await Promise.allSettled([earlier]);
      if (signal.aborted) return { done: true, value: undefined };
      if (callerSignal?.aborted) throw reasonOf(callerSignal);
      stopListening =
        callerSignal && onAbort(callerSignal, () => signal.abort(reasonOf(callerSignal)));
      last = await awaitChange(last, signal);
      if (signal.aborted) throw signal.reason;
      return { done: false, value: last.value };
    } catch (error) {
      signal.abort(error);
      if (signal.reason !== signal) throw signal.reason;
      return { done: true, value: undefined };
    } finally {
      pendingCount--;
      stopListening?.();
    }
  }

  return cancellableIterator(signal, () => (latest = nextAfter(latest)));
}
