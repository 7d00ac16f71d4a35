import { backOff } from "../support/backoff.js";
import { TimeoutError } from "./errors.js";
import { block, type Goal } from "./operation.js";
import type { Limits } from "./options.js";
import { park, type Wish } from "./async-wait.js";

/** A goal whose time-out is an error. */
export interface Need extends Goal<number> {
  /** What was still so when the time ran out. */
  readonly obstacle: string;
}

/** Up to about 12 µs of spinning in all, in case another thread is about to make way. */
const SPIN_ATTEMPTS = 2;

function timeoutError({ obstacle }: Need, timeout: number): TimeoutError {
  return new TimeoutError(`${obstacle} after ${timeout} ms`);
}

export function reach(need: Need, timeout: number, method: string): void {
  if (need.tryNow()) return;
  if (timeout === 0) throw timeoutError(need, 0);
  for (let attempt = 0; attempt < SPIN_ATTEMPTS && need.cells.canBlock; attempt++) {
    backOff(attempt);
    if (need.tryNow()) return;
  }
  if (!block(need, timeout, method)) throw timeoutError(need, timeout);
}

/** `park`, for needs. */
export async function reachAsync<N extends Need>(
  wishes: readonly Wish<N>[],
  limits: Limits,
  breath?: Promise<void>,
): Promise<N> {
  const { timeout } = limits;
  // Made now, while the caller is on the stack.
  const error = timeout === Infinity ? undefined : timeoutError(wishes[0].goal, timeout);
  const reached = await park(wishes, limits, breath);
  if (!reached) throw error;
  return reached;
}
