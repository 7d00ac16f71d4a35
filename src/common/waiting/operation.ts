import type { Cells, WaitResult } from "../core/backend.js";
import { TimeoutError } from "./errors.js";

/** How often a sleeper retries if the thread that owes it a wake-up may have died. */
export const RECHECK_MS = 200;

/**
 * An operation that may have to wait, such as locking a mutex or receiving from a channel. Each type
 * implements this once, and `blocking-wait.ts` and `async-wait.ts` run it.
 *
 * Waiting works as with a futex. An operation that cannot complete returns the value that it saw in a
 * cell, and its caller sleeps while the cell holds that value. Whoever changes the cell notifies it. A
 * wake-up only means "try again", so a spurious one does no harm.
 */
export interface PendingOperation<T = unknown> {
  /** With `index`, the cell to sleep on. */
  readonly cells: Cells<T>;
  readonly index: number;
  /** Whether to retry periodically without a wake-up, because the thread that owes it may have died. */
  readonly needsRecheck?: boolean;
  /** Completes the operation if it can, and returns whether it did. It does not ask for a wake-up. */
  tryComplete(): boolean;
  /**
   * Completes the operation and returns `undefined`. If it cannot, it asks other threads for a wake-up,
   * for example by setting a lock's CONTENDED bit, and returns the value to sleep on.
   */
  completeOrPrepareWait(): T | undefined;
  /**
   * Undoes what the operation did in order to wait, however the wait has ended. Returns `true` if it is
   * too late to cancel, in which case the operation counts as completed.
   */
  finishWait?(): boolean;
  /** Whether `tryComplete` would certainly fail. It saves a select from trying all its other channels. */
  wouldBlock?(): boolean;
  /** Reports how a sleep ended, to an operation that waits for a notification and not for a state. */
  onWake?(result: WaitResult): void;
  /** Whether such an operation may have been notified without knowing it yet. Its time-out then has to wait. */
  mayBeNotified?(): boolean;
}

/** An operation for `blockOrThrow` and `awaitAnyOrThrow`, whose `TimeoutError` names what was awaited. */
export interface ResourceOperation extends PendingOperation {
  /** What it waits for, such as "the mutex". */
  readonly resource: string;
}

export function timeoutError({ resource }: ResourceOperation, timeout: number): TimeoutError {
  return new TimeoutError(`Timed out after ${timeout} ms waiting for ${resource}`);
}
