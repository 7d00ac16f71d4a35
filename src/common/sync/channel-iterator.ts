import { DRAINED } from "../memory/channel-buffer.js";
import type { AbortSignalLike } from "../waiting/options.js";
import type { RawChannel } from "./raw-channel.js";

/** Worklets and QuickJS have no AbortController. One listener is all that `onAbort` adds. */
class IteratorSignal implements AbortSignalLike {
  aborted = false;
  readonly reason = this;
  #listener: (() => void) | undefined;

  addEventListener(_type: "abort", listener: () => void): void {
    this.#listener = listener;
  }

  removeEventListener(): void {
    this.#listener = undefined;
  }

  abort(): void {
    this.aborted = true;
    this.#listener?.();
  }
}

/** No generator: that would make `return()` wait behind a `next()`, which would still take a value. */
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
      // Of several calls that meet the end together, only the first throws its cause.
      const isOver = channel.isCleanEnd(result) || (result === DRAINED && signal.aborted);
      if (!isOver) return { done: false, value: await channel.valueOrThrow(result) };
    } catch (error) {
      signal.abort();
      if (error !== signal.reason) throw error;
    } finally {
      // Calls that overlap settle in order, or one who reads ahead would stop before the last value.
      if (earlier) await Promise.allSettled([earlier]);
      if (--unsettled === 0) latest = undefined;
    }
    return { done: true, value: undefined };
  }

  const iterator: AsyncIterableIterator<T> = {
    [Symbol.asyncIterator]: () => iterator,

    next: () => (latest = nextAfter(latest)),

    async return(value) {
      signal.abort();
      return { done: true, value: await value };
    },

    async throw(error) {
      signal.abort();
      throw error;
    },
  };
  if (Symbol.asyncDispose) Reflect.set(iterator, Symbol.asyncDispose, iterator.return);
  return iterator;
}
