import { monotonicNow } from "../../common/support/clock.js";
import { host } from "../../common/support/host.js";

/** Taken on import: a fake timer that a test installs later would never fire. */
const setRealTimeout = /* @__PURE__ */ Reflect.get(host, "setTimeout");
const clearRealTimeout = /* @__PURE__ */ Reflect.get(host, "clearTimeout");

const WATCHDOG_STEPS = 10;

/** Lets timers and I/O run, where there are any, and waits `delay` on the real clock. */
export function nextTask(delay = 0): Promise<void> | undefined {
  return setRealTimeout && new Promise((resolve) => setRealTimeout(resolve, delay));
}

/**
 * Calls `onTimeout` after `limit` on the real clock, and returns
 * the function that stops it. It counts in steps, so a stall or a freeze counts as one step only.
 */
export function startWatchdog(limit: number, onTimeout: () => void): () => void {
  let timer: unknown;
  function step(left: number): void {
    if (left === 0) onTimeout();
    else timer = setRealTimeout?.(() => step(left - 1), limit / WATCHDOG_STEPS);
  }
  step(WATCHDOG_STEPS);
  return () => clearRealTimeout?.(timer);
}

/** Tells the most time that can have passed. The steady clock stands still while a machine sleeps. */
export function startStopwatch(): () => number {
  const monotonicStart = monotonicNow();
  const wallStart = Date.now();
  return () => Math.max(monotonicNow() - monotonicStart, Date.now() - wallStart);
}

/** Returns the function that stops it. Where there are no timers it never rings. */
export function startTimer(delay: number, callback: () => void, keepsAlive = true): () => void {
  const { setTimeout, clearTimeout } = host;
  const timer = setTimeout?.(callback, delay) as { unref?(): void } | undefined;
  if (!keepsAlive) timer?.unref?.();
  return () => clearTimeout?.(timer);
}

export function pause(delay: number, keepsAlive = true): Promise<void> {
  return new Promise((resolve) => startTimer(delay, resolve, keepsAlive));
}

/** What `promise` gives within `delay`, or else `undefined`. */
export function within<T>(delay: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const stop = startTimer(delay, () => resolve(undefined));
    promise.finally(stop).then(resolve, reject);
  });
}
