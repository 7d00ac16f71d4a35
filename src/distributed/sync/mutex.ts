import type { AsyncLimits } from "../../common/waiting/options.js";
import { Named } from "../support/named.js";
import { type Lock, runHolding, takeInTime, tryToTake } from "./lock-attempt.js";
import type { Hold } from "./hold.js";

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
  declare readonly "(state)": () => Lock;

  /** @internal */
  constructor(mutex: Lock) {
    super("DistributedMutex", mutex.key, mutex);
  }

  /** The hold, or `undefined` if another has the lock or waits for it. */
  tryLock(): Promise<Hold | undefined> {
    return tryToTake(this["(state)"]());
  }

  /** Waits for the lock. Rejects with a `TimeoutError`, or with the reason of the signal. */
  async lockAsync(options?: AsyncLimits): Promise<Hold> {
    return (await takeInTime(this["(state)"](), options)).hold;
  }

  /**
   * Runs `action` under the lock, and gives its result or its error. Rejects with a `LeaseLostError` if
   * it succeeded but the lease did not last.
   */
  withLockAsync<T>(action: (hold: Hold) => T | PromiseLike<T>, options?: AsyncLimits): Promise<T> {
    return runHolding(this["(state)"](), action, options);
  }
}
