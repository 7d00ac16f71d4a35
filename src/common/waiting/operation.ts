import type { Cells, WaitResult } from "../memory/backend.js";
import { readTimeout, type WaitOptions } from "./options.js";
import { now, TICK_MS } from "./timers.js";

/*
 * What every caller waits for, blocking or not. A type states a Goal: an attempt at its operation that
 * either succeeds or names the value of a cell to sleep on. Whoever changes that cell notifies it.
 * A wake-up is only a hint to try again, so one too many does no harm.
 */
export interface Goal<T = unknown> {
  readonly cells: Cells<T>;
  readonly index: number;
  /** Whether to try again at each tick, unwoken, because a dead thread may owe the wake-up. */
  readonly needsRecheck?: boolean;
  /** Does the operation if it can, and says whether it did. Leaves no mark. */
  tryNow(): boolean;
  /** For one of many goals of a caller: whether trying would be in vain, which spares trying them all. */
  isOutOfReach?(): boolean;
  /** Does the operation and returns `undefined`, or else asks for a wake-up and returns the value to sleep on. */
  attempt(): T | undefined;
  /** Removes its marks, however the wait has ended. `true` if it was too late to give up. */
  leave?(): boolean;
  /** For a goal that is the wake-up itself: how a sleep has ended. */
  woke?(result: WaitResult): void;
  /** The same: whether one may be on its way, which a time-out then has to let arrive. */
  mayBeWoken?(): boolean;
}

function refuseToBlock(method: string): never {
  throw new Error(
    `${method}() cannot block a page's main thread or the single backend: use ${method}Async()`,
  );
}

/**
 * The time-out of a blocking call. On a page's main thread such a call fails always, not only when it
 * happens to lose a race.
 */
export function timeToBlock(cells: Cells<unknown>, method: string, options?: WaitOptions): number {
  const timeout = readTimeout(options);
  if (timeout > 0 && !cells.canBlock && cells.region) refuseToBlock(method);
  return timeout;
}

/** Blocks until the goal is reached (`true`) or the time is up (`false`). */
export function block<T>(goal: Goal<T>, timeout: number, method: string): boolean {
  const { canBlock } = goal.cells;
  let reached: boolean;
  let wasTooLate: boolean | undefined;
  try {
    reached = sleepTowards(goal, canBlock ? timeout : 0);
  } finally {
    wasTooLate = goal.leave?.();
  }
  if (reached || wasTooLate) return true;
  if (timeout > 0 && !canBlock) refuseToBlock(method);
  return false;
}

function sleepTowards<T>(goal: Goal<T>, timeout: number): boolean {
  const deadline = timeout === Infinity ? Infinity : now() + timeout;
  for (let left = timeout; left > 0;) {
    const value = goal.attempt();
    if (value === undefined) return true;
    const slice = goal.needsRecheck ? Math.min(left, TICK_MS) : left;
    const result = goal.cells.wait!(goal.index, value, slice);
    goal.woke?.(result);
    // The engine's word counts too, since a test may have stopped the clock.
    if (left < Infinity)
      left = Math.min(deadline - now(), left - (result === "timed-out" ? slice : 0));
  }
  return goal.tryNow();
}
