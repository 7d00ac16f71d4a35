import type { AbortSignalLike } from "./options.js";

/**
 * A minimal abort signal, since worklets and QuickJS have no AbortController. `onAbort` adds only one
 * listener.
 */
export class IteratorSignal implements AbortSignalLike {
  aborted = false;
  /** This is the signal itself if the iterator has ended without an error. */
  reason: unknown;
  #listener: (() => void) | undefined;

  addEventListener(_type: "abort", listener: () => void): void {
    this.#listener = listener;
  }

  removeEventListener(): void {
    this.#listener = undefined;
  }

  /** Only the first call has an effect. */
  abort(reason: unknown = this): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.#listener?.();
  }
}

/** An async iterator that can be ended while it waits. */
export interface CancellableIterator<T> extends AsyncIterableIterator<T> {
  /** Ends the iteration at once, including a `next()` that is pending. */
  return(value?: unknown): Promise<IteratorResult<T>>;
}

/**
 * Makes an iterator whose `return()` and `throw()` abort `signal`. A generator would not do, because there
 * they would wait behind a pending `next()`.
 */
export function cancellableIterator<T>(
  signal: IteratorSignal,
  next: () => Promise<IteratorResult<T>>,
): CancellableIterator<T> {
  const iterator: CancellableIterator<T> = {
    [Symbol.asyncIterator]: () => iterator,

    next,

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
