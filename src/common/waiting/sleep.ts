import type { Cells, WaitResult } from "../memory/backend.js";
import type { Limits } from "./options.js";
import { now, POLL_MS, startTimer } from "./timers.js";

/**
 * Asked before each sleep: returns the value to sleep on, or `undefined` once the wait is over.
 * `woken` says whether the last sleep ended in a notification.
 */
export type Pending<T> = (woken: boolean) => T | undefined;

function refuseToBlock(method: string): never {
  throw new Error(
    `${method}() cannot block a page's main thread or the single backend: use ${method}Async()`,
  );
}

/** On a page's main thread a blocking call fails always, not only when it happens to lose a race. */
export function requireBlockingAllowed(
  cells: Cells<unknown>,
  timeout: number,
  method: string,
): void {
  if (timeout > 0 && !cells.canBlock && cells.region) refuseToBlock(method);
}

/** Blocks until the wait is over (`true`) or the time is up (`false`). */
export function blockUntil<T>(
  cells: Cells<T>,
  index: number,
  pending: Pending<T>,
  timeout: number,
  method: string,
): boolean {
  const deadline = now() + timeout;
  let left = timeout;
  let result: WaitResult | undefined;
  while (result !== "timed-out") {
    const value = pending(result === "ok");
    if (value === undefined) return true;
    if (left <= 0) break;
    result = cells.canBlock ? cells.wait!(index, value, left) : refuseToBlock(method);
    left = deadline - now();
  }
  return false;
}

/** One async sleep. Without `Atomics.waitAsync` it is a short pause that ends with no result. */
export function sleepOnce<T>(
  cells: Cells<T>,
  index: number,
  value: T,
  timeout: number,
): WaitResult | Promise<WaitResult | void> {
  return (
    cells.waitAsync(index, value, timeout) ??
    new Promise<void>((resolve) => {
      const stop = startTimer(POLL_MS, () => {
        stop();
        resolve();
      });
    })
  );
}

/** Keeps the process alive and calls `interrupt` on time-out or abort. Returns the clean-up. */
export function watchLimits({ timeout, signal }: Limits, interrupt: () => void): () => void {
  const stopTimer = startTimer(timeout, interrupt);
  signal?.addEventListener("abort", interrupt);
  return () => {
    stopTimer();
    signal?.removeEventListener("abort", interrupt);
  };
}

/** `blockUntil` without blocking. Rejects with the signal's reason on abort. */
export async function sleepUntil<T>(
  cells: Cells<T>,
  index: number,
  pending: Pending<T>,
  { timeout, signal }: Limits,
): Promise<boolean> {
  const deadline = now() + timeout;
  let interrupted = false;
  // Waking every sleeper is the only way to take one off the engine's list. It also passes on a
  // notification that this waiter took just before it left.
  const interrupt = (): void => {
    interrupted = true;
    cells.notify(index, Infinity);
  };
  // Engines keep the timer of a woken sleeper until it is due, so an abortable wait brings its own.
  const stop = watchLimits({ timeout: signal ? timeout : Infinity, signal }, interrupt);
  try {
    let result: WaitResult | void | undefined;
    while (result !== "timed-out" && !interrupted) {
      const value = pending(result === "ok");
      if (value === undefined) return true;
      const left = deadline - now();
      if (left <= 0) break;
      result = await sleepOnce(cells, index, value, signal ? Infinity : left);
    }
    if (signal?.aborted) throw signal.reason;
    return false;
  } finally {
    stop();
  }
}
