import { backOff } from "../support/backoff.js";
import { TimeoutError } from "./errors.js";
import type { Line } from "./line.js";
import type { Limits } from "./options.js";
import { block, type Goal } from "./park.js";

/** A goal whose time-out is an error. */
export interface Need extends Goal<number> {
  /** An attempt that leaves no mark if it fails. */
  tryNow(): boolean;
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

export async function reachAsync(need: Need, line: Line, limits: Limits): Promise<void> {
  if (!line.first && need.tryNow()) return;
  // Made now, while the caller is on the stack.
  const error = limits.timeout === Infinity ? undefined : timeoutError(need, limits.timeout);
  if (!(await line.wait(need, limits))) throw error;
}
