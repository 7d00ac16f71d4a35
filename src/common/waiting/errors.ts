import { branded } from "../core/error-brands.js";

/**
 * A call timed out while it waited for a lock, a permit, room in a channel or a value from one.
 *
 * @example
 * const mutex = new Mutex();
 * mutex.tryLock();
 * await mutex.lockAsync({ timeout: 1 }).catch((error) => error instanceof TimeoutError); // true
 */
export class TimeoutError extends /* @__PURE__ */ branded(Error, "TimeoutError") {}

/**
 * The thread that held a lock has died, and what the lock guards may be half-written. Pass `onAbandoned` to take
 * the lock over.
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
 * A channel is closed, and so accepts no more values or has none left. The `cause` is what it was
 * closed with.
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
