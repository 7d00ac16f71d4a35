import { monotonicNow } from "./clock.js";
import { host } from "./globals.js";
import { MAX_DELAY } from "../waiting/options.js";
import { ignore } from "../../distributed/errors.js";

/** These are read on import, because a fake timer that a test installs later would never fire. */
const setRealTimeout = /* @__PURE__ */ Reflect.get(host, "setTimeout");
const clearRealTimeout = /* @__PURE__ */ Reflect.get(host, "clearTimeout");

const WATCHDOG_STEPS = 10;

/**
 * Resolves after `delay` on the real clock, which lets timers and I/O run. Returns `undefined` if there
 * are no timers.
 */
export function nextTask(delay = 0): Promise<void> | undefined {
  return setRealTimeout && new Promise((resolve) => setRealTimeout(resolve, delay));
}

/**
 * Calls `onTimeout` after `limit` on the real clock, and returns a function that cancels it. It counts
 * ten shorter timers, so a stall or a freeze of any length uses up only a tenth of the limit.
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

/**
 * Returns a function that gives the most time that can have passed since. It also reads the wall clock,
 * because the monotonic one stands still while a machine sleeps.
 */
export function startStopwatch(): () => number {
  const monotonicStart = monotonicNow();
  const wallStart = Date.now();
  return () => Math.max(monotonicNow() - monotonicStart, Date.now() - wallStart);
}

/**
 * Calls `callback` after `delay`, and returns a function that cancels it. In a runtime without timers
 * it never calls.
 */
export function startTimer(delay: number, callback: () => void, keepsAlive = true): () => void {
  const { setTimeout, clearTimeout } = host;
  const timer = setTimeout?.(callback, delay) as { unref?(): void } | undefined;
  if (!keepsAlive) timer?.unref?.();
  return () => clearTimeout?.(timer);
}

/** Keeps the process alive with a timer that does nothing, until the returned function is called. */
export function startKeepAlive(): () => void {
  return startTimer(MAX_DELAY, ignore);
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
