/*
 * Timers on the real clock, for the package's own polls and pauses. A test's fake clock must neither see
 * nor stop them, even one that was installed before the import. So they are sleeps in `Atomics.waitAsync`,
 * which cannot be faked. A runtime without that gets `setTimeout` as it was on import.
 */
import { hasSharedMemory, host, importedTimers, mayBeRequestScoped } from "./globals.js";
import { keepProcessAlive } from "./keep-alive.js";

export function canSleepInEngine(): boolean {
  return hasSharedMemory() && Atomics.waitAsync !== undefined && !mayBeRequestScoped();
}

/** Whether a timer would ever fire. */
export function hasTimers(): boolean {
  return host.setTimeout !== undefined || canSleepInEngine();
}

/**
 * Sleeps on a cell of its own. That keeps no process alive, and cannot be cancelled. Returns `undefined`
 * if it is not possible.
 */
export function engineSleep(delay: number, endsAtOnce = false): Promise<unknown> | undefined {
  if (!canSleepInEngine()) return undefined;
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const sleep = Atomics.waitAsync(cell, 0, 0, delay).value;
  if (endsAtOnce) Atomics.notify(cell, 0);
  return typeof sleep === "object" ? sleep : undefined;
}

/**
 * Calls `callback` after `delay`, and returns a function that cancels it. An engine keeps even a cancelled
 * sleep in memory until it is due, so many long timers should be callbacks of a ticker instead.
 */
export function startRealTimer(delay: number, callback: () => void): () => void {
  const { setTimeout, clearTimeout } = importedTimers.setTimeout ? importedTimers : host;
  let isStopped = false;
  const sleep = engineSleep(delay)?.then(() => isStopped || callback());
  const timer = sleep ? undefined : setTimeout?.(callback, delay);
  return () => {
    isStopped = true;
    if (!sleep) clearTimeout?.(timer);
  };
}

/** Resolves after `delay`, or at once in a runtime without timers. It keeps the process alive. */
export function realPause(delay: number): Promise<void> {
  if (!hasTimers()) return Promise.resolve();
  return new Promise<void>((resolve) => startRealTimer(delay, resolve)).then(keepProcessAlive());
}
