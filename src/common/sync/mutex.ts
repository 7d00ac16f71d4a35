import { Atomic, type AtomicType, Existing, takeParts } from "../atomic.js";
import { backOff } from "../support/backoff.js";
import { refusePromise, requireFunction, requireSynchronous } from "../support/checks.js";
import { original } from "../support/original.js";
import { loadWord, newWord, type Word } from "../memory/word.js";
import { type Holder, holderFor, newHolder } from "./holder.js";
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

/**
 * A lock that is held by one thread at a time. It is not reentrant and not fair between threads.
 *
 * @example
 * const mutex = new Mutex();
 * await mutex.withLockAsync(async () => "only one at a time"); // "only one at a time"
 */
export class Mutex extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<Mutex, Lock> = {
    kind: "Mutex",
    partsOf: (mutex) => (#lock in mutex ? mutex : original(mutex)).#lock,
    read: (mutex) =>
      loadWord((#lock in mutex ? mutex : original(mutex)).#lock) === FREE ? "unlocked" : "locked",
  };

  readonly #lock = takeParts<Lock>();
  readonly #cells = this.#lock.cells;
  readonly #index = this.#lock.index;
  #knownHolder = this.#lock.holder;
  readonly #canBlock = this.#lock.cells.canBlock === true;

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Lock>) {
    super(
      existing instanceof Existing
        ? existing.parts
        : { ...newWord("int32", FREE), holder: newHolder() },
    );
  }

  /** Takes the lock if it is free, and says whether it did. Never blocks. */
  tryLock(): boolean {
    const self = #cells in this ? this : original(this);
    if (self.#cells.compareExchange(self.#index, FREE, LOCKED) !== FREE) return false;
    self.#holder().held = true;
    return true;
  }

  /**
   * Blocks until it has the lock. Throws a `TimeoutError` when the time is up, and an Error if this
   * thread holds the lock already or may not block.
   */
  lock(options?: WaitOptions): void {
    const self = #cells in this ? this : original(this);
    if (options === undefined && self.#canBlock && self.tryLock()) return;
    self.#lockSlowly(options, "lock");
  }

  /** `lock` for every thread. Callers within one thread get the lock in the order they asked. */
  async lockAsync(options?: AsyncWaitOptions): Promise<void> {
    const self = #cells in this ? this : original(this);
    const limits = readAsyncOptions(options);
    const { queue } = self.#holder();
    if (queue.size === 0 && self.tryLock()) return;
    if (limits.timeout === 0) throw timeoutError(0);
    await new Promise<void>((resolve, reject) => {
      function leave(): void {
        queue.delete(grant);
        stop();
      }
      function grant(): void {
        leave();
        resolve();
      }
      function fail(error: unknown): void {
        leave();
        reject(error);
      }
      const stop = watchLimits(limits, () => {
        fail(limits.signal?.aborted ? limits.signal.reason : timeoutError(limits.timeout));
        // Ends the sleep of a queue that has nobody left to serve.
        if (queue.size === 0) self.#cells.notify(self.#index, Infinity);
      });
      queue.add(grant);
      self.#serveQueue().catch(fail);
    });
  }

  /** Releases the lock. Never blocks. Throws if this thread does not hold it. */
  unlock(): void {
    const self = #cells in this ? this : original(this);
    const holder = self.#holder();
    if (!holder.held) throw new Error("Cannot unlock a mutex that this thread does not hold");
    holder.held = false;
    if (self.#cells.exchange(self.#index, FREE) === CONTENDED) {
      self.#cells.notify(self.#index, Infinity);
    }
  }

  /** Runs the synchronous `action` under the lock, which is released even if it throws. */
  withLock<T>(action: () => T, options?: WaitOptions): T {
    const remedy = "use withLockAsync()";
    requireSynchronous(action, remedy);
    const self = #cells in this ? this : original(this);
    const locked = options === undefined && self.#canBlock && self.tryLock();
    if (!locked) self.#lockSlowly(options, "withLock");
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

  #holder(): Holder {
    if (this.#knownHolder.retired) this.#knownHolder = holderFor(this.#knownHolder.id!);
    return this.#knownHolder;
  }

  #lockSlowly(options: WaitOptions | undefined, method: string): void {
    const timeout = readTimeout(options);
    requireBlockingAllowed(this.#cells, timeout, method);
    if (this.#holder().held) {
      throw new Error(`This thread already holds the mutex; to queue for it, use ${method}Async()`);
    }
    for (let attempt = 0; attempt < SPIN_ATTEMPTS; attempt++) {
      if (this.tryLock()) return;
      backOff(attempt);
    }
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
    const holder = this.#holder();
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
