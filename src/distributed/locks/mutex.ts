import type { AsyncLock } from "../../common/async-types.js";
import { refuseOptions } from "../../common/core/options.js";
import type { AbortSignalLike, AsyncLimits, SignalOptions } from "../../common/waiting/options.js";
import { Named } from "../named.js";
import type { Hold } from "./hold.js";
import { lead, type Term } from "./leader.js";
import {
  acquire,
  countHolders,
  runWhileHeld,
  type StoredLockState,
  tryAcquire,
} from "./lock-attempt.js";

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

  /** Whether anyone holds it now, in any process. */
  async isLocked(...extra: []): Promise<boolean> {
    refuseOptions(extra);
    return (await countHolders(this["(state)"]())) > 0;
  }

  /** Resolves with the hold, or with `undefined` if another caller has the lock or waits for it. */
  async tryLock(...extra: []): Promise<Hold | undefined> {
    refuseOptions(extra);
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

  /**
   * Elects one leader among all who call it. It waits for the lock and calls `action`, and keeps the lock
   * until the term's signal has aborted and the action has settled. After a lost lease it waits again. It
   * resolves once your signal has aborted and the lock is released, and rejects if the action throws
   * during its term.
   */
  lead(action: (term: Term) => unknown, options?: SignalOptions | AbortSignalLike): Promise<void> {
    return lead(this["(state)"](), action, options);
  }
}
