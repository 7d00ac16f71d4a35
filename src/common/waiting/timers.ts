import { host } from "../host.js";

/** Timers fire at once when given more than this many milliseconds (24.8 days). */
export const MAX_DELAY = 0x7fffffff;

export function now(): number {
  return (host.performance ?? Date).now();
}

/**
 * Keeps the process alive and calls `ring` after `delay`, which may be `Infinity`. Returns the
 * function that stops it, which must be called even after it rang.
 */
export function startTimer(delay: number, ring: () => void): () => void {
  const finite = delay < Infinity;
  if (finite && !host.setInterval)
    throw new Error("This wait needs timers, which this runtime lacks");
  const timer = host.setInterval?.(() => finite && ring(), finite ? Math.ceil(delay) : MAX_DELAY);
  return () => host.clearInterval?.(timer);
}
