import { type Cells, isShared } from "../core/backend.js";
import { backOff } from "../host/backoff.js";
import { monotonicNow } from "../host/clock.js";
import {
  type PendingOperation,
  RECHECK_MS,
  type ResourceOperation,
  timeoutError,
} from "./operation.js";
import { readTimeout, type WaitOptions } from "./options.js";

// In this file `method` is the name of the public method that was called, for error messages.

/** Together they spin for about 12 µs, which is cheaper than a sleep if another thread is nearly done. */
const SPIN_ATTEMPTS = 2;

function refuseToBlock(method: string): never {
  throw new Error(
    `${method}() cannot block a page's main thread or the single backend: use ${method}Async()`,
  );
}

/**
 * Checks the options of a blocking call and returns its time-out. On a page's main thread it throws even
 * if the call would not have to wait, so that the mistake shows at once and not only under contention.
 */
export function readBlockingTimeout(
  cells: Cells<unknown>,
  method: string,
  options: WaitOptions | undefined,
  ...own: string[]
): number {
  const timeout = readTimeout(options, ...own);
  if (timeout > 0 && !cells.canBlock && isShared(cells)) refuseToBlock(method);
  return timeout;
}

/** Blocks until the operation completes: first by spinning, then by sleeping. Throws when the time is up. */
export function blockOrThrow(operation: ResourceOperation, timeout: number, method: string): void {
  if (operation.tryComplete()) return;
  if (timeout === 0) throw timeoutError(operation, 0);
  for (let attempt = 0; attempt < SPIN_ATTEMPTS && operation.cells.canBlock; attempt++) {
    backOff(attempt);
    if (operation.tryComplete()) return;
  }
  if (!block(operation, timeout, method)) throw timeoutError(operation, timeout);
}

/** Blocks until the operation completes (`true`) or the time is up (`false`). */
export function block<T>(operation: PendingOperation<T>, timeout: number, method: string): boolean {
  const { canBlock } = operation.cells;
  let isCompleted: boolean;
  let wasTooLateToCancel: boolean | undefined;
  try {
    isCompleted = sleepUntilComplete(operation, canBlock ? timeout : 0);
  } finally {
    wasTooLateToCancel = operation.finishWait?.();
  }
  if (isCompleted || wasTooLateToCancel) return true;
  // On the single backend a blocking call is an error only if it would have had to wait.
  if (timeout > 0 && !canBlock) refuseToBlock(method);
  return false;
}

function sleepUntilComplete<T>(operation: PendingOperation<T>, timeout: number): boolean {
  const deadline = timeout === Infinity ? Infinity : monotonicNow() + timeout;
  for (let remaining = timeout; remaining > 0;) {
    const value = operation.completeOrPrepareWait();
    if (value === undefined) return true;
    const duration = operation.needsRecheck ? Math.min(remaining, RECHECK_MS) : remaining;
    const result = operation.cells.wait!(operation.index, value, duration);
    operation.onWake?.(result);
    if (remaining < Infinity) {
      // A test may have stopped the clock, so a sleep that timed out also counts with its full duration.
      const slept = result === "timed-out" ? duration : 0;
      remaining = Math.min(deadline - monotonicNow(), remaining - slept);
    }
  }
  return operation.tryComplete();
}
