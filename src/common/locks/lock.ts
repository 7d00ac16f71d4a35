import type { AbortSignalLike, AsyncWaitOptions, WaitOptions } from "../waiting/options.js";
import type { Guard } from "./guard.js";

/** How a caller takes over a lock whose holder has died. */
export interface RepairOptions {
  /**
   * If the lock's holder has died, the call takes the lock over and first runs this function, to repair
   * what the lock guards. If that throws, the lock stays abandoned. Only the async methods await its
   * result.
   */
  readonly onAbandoned?: (() => unknown) | undefined;
}

/** The options of a lock's blocking calls. */
export interface LockOptions extends WaitOptions, RepairOptions {}
/** The options of a lock's async calls. */
export interface AsyncLockOptions extends AsyncWaitOptions, RepairOptions {}

/**
 * What a `Mutex` and both sides of a `ReadWriteLock` can do.
 *
 * @example
 * function locked<T>(lock: Lock, action: () => T): Promise<T> {
 *   return lock.withLockAsync(action, { timeout: 1000 });
 * }
 * await locked(new ReadWriteLock().read, () => 7); // 7
 */
export interface Lock {
  /** Whether any thread holds it now. */
  readonly isLocked: boolean;

  /** Takes the lock if it can at once, and returns whether it did. Never blocks. */
  tryLock(options?: RepairOptions): boolean;

  /**
   * Blocks until it has the lock. Throws a `TimeoutError` when the time is up, and an Error if this
   * thread may not block or would wait for itself.
   */
  lock(options?: LockOptions): Guard;

  /**
   * Like `lock`, but it does not block, so any thread may call it. Callers within one thread get the
   * lock in the order of their calls.
   */
  lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard>;

  /** Releases the lock. Never blocks. Throws if this thread does not hold it. */
  unlock(): void;

  /** Runs the synchronous `action` under the lock, which is released even if it throws. */
  withLock<T>(action: () => T, options?: LockOptions): T;

  /** Runs `action` under the lock, which is released once its result has settled. */
  withLockAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncLockOptions | AbortSignalLike,
  ): Promise<T>;
}
