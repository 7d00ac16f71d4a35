import { host } from "../support/host.js";

/** Timers fire at once when given more than this many milliseconds (24.8 days). */
export const MAX_DELAY = 0x7fffffff;

/** Browsers round shorter repeated timers up to this. */
export const POLL_MS = 4;

export function now(): number {
  return (host.performance ?? Date).now();
}

/**
 * Keeps the process alive and calls `ring` after `delay`, which may be `Infinity`. Returns the
 * function that stops it, which must be called even after it rang.
 */
export function startTimer(delay: number, ring: () => void): () => void {
  // Without timers there is no process to keep alive, but a delay has to fail.
  const timer =
    delay < Infinity ? host.setInterval!(ring, delay) : host.setInterval?.(now, MAX_DELAY);
  return () => host.clearInterval?.(timer);
}
