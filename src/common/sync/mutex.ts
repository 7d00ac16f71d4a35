import { Atomic, Existing } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { backOff } from "../support/backoff.js";
import { refusePromise, requireFunction, requireSynchronous } from "../support/checks.js";
import { newWord, type Word } from "../memory/word.js";
import { type Holder, newHolder } from "./holder.js";
import {
  type AsyncWaitOptions,
  readAsyncOptions,
  readTimeout,
  type WaitOptions,
} from "../waiting/options.js";
import { blockUntil, requireBlockingAllowed, sleepOnce, watchLimits } from "../waiting/sleep.js";

/*
 * One cell is FREE, LOCKED or CONTENDED. A thread sleeps only on CONTENDED, and the unlock that
 * replaces CONTENDED wakes every sleeper. Waking one would not do: it may be an async waiter whose
 * thread is busy, blocked on this very mutex, or about to give up. To keep that cheap, a thread's
 * async callers queue in its Holder and only one of them sleeps on the cell.
 *
 * Ownership is thread-local, so it costs no shared access. A terminated holder leaves the mutex locked.
 */
const FREE = 0;
const LOCKED = 1;
const CONTENDED = 2;

/** Up to about 12 µs of spinning in all, in case the holder is about to unlock. */
const SPIN_ATTEMPTS = 2;

interface Lock extends Word<number> {
  readonly holder: Holder;
}

function timeoutError(timeout: number): Error {
  return Object.assign(new Error(`The mutex was still locked after ${timeout} ms`), {
    name: "TimeoutError",
  });
}

/** A lock that is held by one thread at a time. It is not reentrant and not fair between threads. */
export class Mutex extends Atomic<Lock> {
  readonly #cells: Cells<number> = this.parts.cells;
  readonly #index: number = this.parts.index;
  readonly #holder: Holder = this.parts.holder;
  readonly #canBlock: boolean = !!this.#cells.canBlock;

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Lock>) {
    super(
      "Mutex",
      existing instanceof Existing
        ? existing.parts
        : { ...newWord("int32", FREE), holder: newHolder() },
    );
  }

  /** Takes the lock if it is free, and says whether it did. Never blocks. */
  tryLock(): boolean {
    if (this.#cells.compareExchange(this.#index, FREE, LOCKED) !== FREE) return false;
    this.#holder.held = true;
    return true;
  }

  /**
   * Blocks until it has the lock. Throws a `TimeoutError` when the time is up, and an Error if this
   * thread holds the lock already or may not block.
   */
  lock(options?: WaitOptions): void {
    if (options !== undefined || !this.#canBlock || !this.tryLock())
      this.#lockSlowly(options, "lock");
  }

  /** `lock` for every thread. Callers within one thread get the lock in the order they asked. */
  async lockAsync(options?: AsyncWaitOptions): Promise<void> {
    const limits = readAsyncOptions(options);
    const { queue } = this.#holder;
    if (queue.size === 0 && this.tryLock()) return;
    if (limits.timeout === 0) throw timeoutError(0);
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        queue.delete(grant);
        stop();
      };
      const grant = (): void => resolve(leave());
      const stop = watchLimits(limits, () => {
        leave();
        reject(limits.signal?.aborted ? limits.signal.reason : timeoutError(limits.timeout));
        // Ends the sleep of a queue that has nobody left to serve.
        if (queue.size === 0) this.#cells.notify(this.#index, Infinity);
      });
      queue.add(grant);
      this.#serveQueue().catch((error: unknown) => (leave(), reject(error)));
    });
  }

  /** Releases the lock. Never blocks. Throws if this thread does not hold it. */
  unlock(): void {
    const holder = this.#holder;
    if (!holder.held) throw new Error("Cannot unlock a mutex that this thread does not hold");
    holder.held = false;
    if (this.#cells.exchange(this.#index, FREE) === CONTENDED)
      this.#cells.notify(this.#index, Infinity);
  }

  /** Runs the synchronous `action` under the lock, which is released even if it throws. */
  withLock<T>(action: () => T, options?: WaitOptions): T {
    const remedy = "use withLockAsync()";
    requireSynchronous(action, remedy);
    if (options !== undefined || !this.#canBlock || !this.tryLock())
      this.#lockSlowly(options, "withLock");
    try {
      return refusePromise(action(), remedy);
    } finally {
      this.unlock();
    }
  }

  /** Runs `action` under the lock, which is released once its result has settled. */
  async withLockAsync<T>(action: () => T | PromiseLike<T>, options?: AsyncWaitOptions): Promise<T> {
    requireFunction(action);
    await this.lockAsync(options);
    try {
      return await action();
    } finally {
      this.unlock();
    }
  }

  protected peek(): unknown {
    return this.#cells.load(this.#index) === FREE ? "unlocked" : "locked";
  }

  #lockSlowly(options: WaitOptions | undefined, method: string): void {
    const timeout = readTimeout(options);
    requireBlockingAllowed(this.#cells, timeout, method);
    if (this.#holder.held) {
      throw new Error(`This thread already holds the mutex; to queue for it, use ${method}Async()`);
    }
    for (let attempt = 0; attempt < SPIN_ATTEMPTS; backOff(attempt++)) if (this.tryLock()) return;
    const locked = blockUntil(
      this.#cells,
      this.#index,
      () => (this.#lockOrContend() ? undefined : CONTENDED),
      timeout,
      method,
    );
    if (!locked && !this.tryLock()) throw timeoutError(timeout);
  }

  /** Takes the lock, or marks it so that its holder will wake the sleepers. */
  #lockOrContend(): boolean {
    while (!this.tryLock()) {
      if (this.#cells.compareExchange(this.#index, LOCKED, CONTENDED) !== FREE) return false;
    }
    return true;
  }

  async #serveQueue(): Promise<void> {
    const holder = this.#holder;
    if (holder.serving) return;
    holder.serving = true;
    try {
      for (const grant of holder.queue) {
        while (holder.queue.has(grant)) {
          if (this.#lockOrContend()) grant();
          else await sleepOnce(this.#cells, this.#index, CONTENDED, Infinity);
        }
      }
    } finally {
      holder.serving = false;
    }
  }
}
