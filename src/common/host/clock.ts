import { host } from "./globals.js";

/** Milliseconds on a clock that is never set back, where the runtime has one. */
export function monotonicNow(): number {
  return (host.performance ?? Date).now();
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
