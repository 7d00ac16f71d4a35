import { branded } from "../support/error-brands.js";

/**
 * The time was up before a lock, a permit or a channel's room or value was to be had.
 *
 * @example
 * const mutex = new Mutex();
 * mutex.tryLock();
 * await mutex.lockAsync({ timeout: 1 }).catch((error) => error instanceof TimeoutError); // true
 */
export class TimeoutError extends /* @__PURE__ */ branded(Error, "TimeoutError") {}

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
export class AbandonedLockError extends /* @__PURE__ */ branded(Error, "AbandonedLockError") {}

/**
 * A channel takes no more values, or has no more to give. Its `cause` is what the channel was closed with.
 *
 * @example
 * const jobs = new Channel(1);
 * jobs.close("cancelled");
 * await jobs.receiveAsync().catch((error: ChannelClosedError) => error.cause); // "cancelled"
 */
export class ChannelClosedError extends /* @__PURE__ */ branded(Error, "ChannelClosedError") {
  /** The channel's key, if `selectAsync` threw it. */
  declare readonly from?: string;
}
