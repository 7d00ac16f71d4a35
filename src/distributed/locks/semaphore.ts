import { refuseOptions } from "../../common/core/options.js";
import type { AsyncLimits } from "../../common/waiting/options.js";
import { Named } from "../named.js";
import type { Hold } from "./hold.js";
import {
  acquire,
  countHolders,
  runWhileHeld,
  type StoredLockState,
  tryAcquire,
} from "./lock-attempt.js";

/**
 * A number of permits between processes, each held on a lease that renews itself.
 *
 * @example
 * const uploads = memoryStore().semaphore("uploads", 3);
 * await uploads.withPermitAsync(() => uploads.available()); // 2
 */
export class DistributedSemaphore extends Named {
  /** @internal */
  readonly "(state)": () => StoredLockState;

  /** @internal */
  constructor(lock: StoredLockState) {
    super("DistributedSemaphore", lock.key);
    this["(state)"] = () => lock;
  }

  /** How many of its permits nobody holds now. */
  async available(...extra: []): Promise<number> {
    refuseOptions(extra);
    const lock = this["(state)"]();
    return Math.max(lock.permits - (await countHolders(lock)), 0);
  }

  /**
   * Resolves with a permit, or with `undefined` if none is free. It may overtake this store's own
   * waiters.
   */
  async tryAcquire(...extra: []): Promise<Hold | undefined> {
    refuseOptions(extra);
    return tryAcquire(this["(state)"]());
  }

  /** Waits for a permit. Rejects with a `TimeoutError`, or with the reason of the signal. */
  async acquireAsync(options?: AsyncLimits): Promise<Hold> {
    return (await acquire(this["(state)"](), options)).hold;
  }

  /**
   * Runs `action` with a permit and returns its result or its error. Rejects with a `LeaseLostError` if
   * it succeeded but the lease did not last.
   */
  withPermitAsync<T>(
    action: (hold: Hold) => T | PromiseLike<T>,
    options?: AsyncLimits,
  ): Promise<T> {
    return runWhileHeld(this["(state)"](), action, options);
  }
}
