/**
 * The time was up before a lock, a permit or a channel's room or value was to be had.
 *
 * @example
 * const mutex = new Mutex();
 * mutex.tryLock();
 * await mutex.lockAsync({ timeout: 1 }).catch((error) => error instanceof TimeoutError); // true
 */
export class TimeoutError extends Error {
  override name = "TimeoutError";
}

/**
 * The thread that held a lock has died, and what the lock guards may be half-written. See
 * `superviseWorkers`.
 *
 * @example
 * const mutex = new Mutex();
 * try {
 *   mutex.withLock(() => {});
 * } catch (error) {
 *   if (error instanceof AbandonedLockError) mutex.withLock(() => {}, { onAbandoned() {} });
 * }
 */
export class AbandonedLockError extends Error {
  override name = "AbandonedLockError";
}
