import type { AsyncLimits } from "../../common/waiting/options.js";
import { Named } from "../support/named.js";
import type { Hold } from "./hold.js";
import { acquire, runWhileHeld, type StoredLockState, tryAcquire } from "./lock-attempt.js";

/** What a `Mutex` and a store's mutex can both do, for code that takes either. */
export interface AsyncLock {
  /** Runs `action` under the lock, which is released once its result has settled. */
  withLockAsync<T>(action: () => T | PromiseLike<T>, options?: AsyncLimits): Promise<T>;
}

/**
 * A lock between processes, which is not re-entrant. It is held on a lease that renews itself, so the
 * lock of a holder that has died passes on.
 *
 * @example
 * const mutex = memoryStore().mutex("report");
 * await mutex.withLockAsync(({ signal }) => signal.aborted); // false
 */
export class DistributedMutex extends Named implements AsyncLock {
  /** @internal */
  readonly "(state)": () => StoredLockState;

  /** @internal */
  constructor(mutex: StoredLockState) {
    super("DistributedMutex", mutex.key);
    this["(state)"] = () => mutex;
  }

  /** Resolves with the hold, or with `undefined` if another caller has the lock or waits for it. */
  tryLock(): Promise<Hold | undefined> {
    return tryAcquire(this["(state)"]());
  }

  /** Waits for the lock. Rejects with a `TimeoutError`, or with the reason of the signal. */
  async lockAsync(options?: AsyncLimits): Promise<Hold> {
    return (await acquire(this["(state)"](), options)).hold;
  }

  /**
   * Runs `action` under the lock and returns its result or its error. Rejects with a `LeaseLostError` if
   * it succeeded but the lease did not last.
   */
  withLockAsync<T>(action: (hold: Hold) => T | PromiseLike<T>, options?: AsyncLimits): Promise<T> {
    return runWhileHeld(this["(state)"](), action, options);
  }
}
