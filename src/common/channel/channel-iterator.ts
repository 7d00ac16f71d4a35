import { cancellableIterator, IteratorSignal } from "../waiting/cancellable-iterator.js";
import { DRAINED } from "./channel-buffer.js";
import type { RawChannel } from "./raw-channel.js";

export function iterateAsync<T>(channel: RawChannel<T>): AsyncIterableIterator<T> {
  const signal = new IteratorSignal();
  const limits = { timeout: Infinity, signal };
  let unsettled = 0;
  let latest: Promise<unknown> | undefined;

  async function nextAfter(earlier: Promise<unknown> | undefined): Promise<IteratorResult<T>> {
    unsettled++;
    try {
      if (signal.aborted) return { done: true, value: undefined };
      const { result } = await channel.receiveAsync(limits);
      // If several pending calls reach the end of a channel that was closed with a cause, only the
      // first throws it.
      const isOver = channel.isCleanEnd(result) || (result === DRAINED && signal.aborted);
      if (!isOver) return { done: false, value: await channel.valueOrThrow(result) };
    } catch (error) {
      signal.abort();
      if (error !== signal.reason) throw error;
    } finally {
      // Overlapping calls settle in order, or a caller that reads ahead would see the end before the
      // last value.
      if (earlier) await Promise.allSettled([earlier]);
      if (--unsettled === 0) latest = undefined;
    }
    return { done: true, value: undefined };
  }

  return cancellableIterator(signal, () => (latest = nextAfter(latest)));
}
