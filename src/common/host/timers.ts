// Timers on the program's clock, which a test may fake: for time-outs, leases and whatever else a user
// would expect to pass when a fake clock advances. `real-timers.ts` has those that must fire regardless.
import { host, type MayKeepAlive } from "./globals.js";
import { hasTimers, startRealTimer } from "./real-timers.js";

/** Throws in a runtime where no timer would ever fire. */
export function requireTimers(): void {
  if (!hasTimers()) throw new Error("This wait needs a timer, but the runtime has no setTimeout");
}

/** Calls `callback` after `delay`, and returns a function that cancels it. */
export function startTimer(delay: number, callback: () => void, keepsAlive = true): () => void {
  const { setTimeout, clearTimeout } = host;
  // A worklet has no `setTimeout`, but it does have `Atomics.waitAsync`.
  if (!setTimeout) return startRealTimer(delay, callback);
  const timer = setTimeout(callback, delay);
  if (!keepsAlive) (timer as MayKeepAlive).unref?.();
  return () => clearTimeout?.(timer);
}

export function pause(delay: number, keepsAlive = true): Promise<void> {
  return new Promise((resolve) => startTimer(delay, resolve, keepsAlive));
}

/** Resolves with the result of `promise`, or with `undefined` if that takes longer than `delay`. */
export function within<T>(delay: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const stop = startTimer(delay, () => resolve(undefined));
    promise.finally(stop).then(resolve, reject);
  });
}
