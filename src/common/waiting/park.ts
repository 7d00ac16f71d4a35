import type { Cells } from "../memory/backend.js";
import { type Limits, reasonOf } from "./options.js";
import { onAbort } from "./signals.js";
import { afterWakeUps, now, startTimer } from "./timers.js";

/*
 * How every caller sleeps, blocking or not. A type states a Goal: an attempt at its operation that
 * either succeeds or names the value of a cell to sleep on. Whoever changes that cell notifies it.
 * A wake-up is only a hint to try again, so one too many does no harm.
 */
export interface Goal<T = unknown> {
  readonly cells: Cells<T>;
  readonly index: number;
  /** Does the operation and returns `undefined`, or else returns the value to sleep on. */
  attempt(woken: boolean): T | undefined;
  /** In place of `attempt` when the time is up. Says whether it has succeeded after all. */
  lastAttempt(): boolean;
  /** The same for an abort, which must take nothing. Needed only where waiting leaves a mark. */
  withdraw?(): boolean;
  /** Milliseconds after which to try again unwoken, where a dead thread may owe the wake-up. */
  readonly recheck?: number;
}

/** Browsers round shorter repeated timers up to this. */
const POLL_MS = 4;

/** An engine lets go of an ended sleep only in a task, which a loop of aborted calls would never reach. */
const ABORTS_PER_TURN = 64;
let aborts = 0;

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

/** Blocks until the goal is reached (`true`) or the time is up (`false`). */
export function block<T>(goal: Goal<T>, timeout: number, method: string): boolean {
  const { cells, index, recheck = Infinity } = goal;
  const deadline = timeout === Infinity ? Infinity : now() + timeout;
  let left = timeout;
  let woken = false;
  for (;;) {
    const value = goal.attempt(woken);
    if (value === undefined) return true;
    if (left <= 0) return goal.lastAttempt();
    if (!cells.canBlock) return goal.lastAttempt() || refuseToBlock(method);
    const slice = Math.min(left, recheck);
    const result = cells.wait!(index, value, slice);
    if (result === "timed-out" && slice === left) return goal.lastAttempt();
    woken = result === "ok";
    // The engine's word counts too, since a test may have stopped the clock.
    if (left < Infinity)
      left = Math.min(deadline - now(), left - (result === "timed-out" ? slice : 0));
  }
}

/**
 * One async sleep. Without `Atomics.waitAsync` it is a short pause, which counts as not woken, and then
 * it returns the function that cancels that.
 */
export function sleepOnce<T>(
  goal: Goal<T>,
  value: T,
  wake: (woken: boolean) => void,
): (() => void) | undefined {
  const sleep = goal.cells.waitAsync(goal.index, value, goal.recheck ?? Infinity);
  if (sleep === undefined) return startTimer(POLL_MS, () => wake(false));
  void Promise.resolve(sleep).then((result) => wake(result === "ok"));
  return undefined;
}

/** An async caller's way to its goal. */
export interface Sleeper {
  /** Tries, and says whether it succeeded. If not, it has gone to sleep and will call `wake`. */
  attemptOrSleep(wake: () => void): boolean;
  /** Stops waiting at once, even in mid-sleep. Says whether it has succeeded after all. */
  leave(aborted: boolean): boolean;
  /** What to await before a time-out is believed, if anything. */
  settle?(): Promise<unknown> | undefined;
}

/**
 * `block` without blocking; rejects with the signal's reason on abort. The caller awaits only promises
 * of its own making and runs its own timers, since workerd cancels those of a request that has ended.
 */
export async function park(sleeper: Sleeper, { timeout, signal }: Limits): Promise<boolean> {
  let outcome: (() => boolean) | undefined;
  let wake = (): void => {};

  // It runs inside the abort itself: the thread may block before the caller is resumed.
  function leave(aborted: boolean): void {
    if (outcome) return;
    const succeeded = sleeper.leave(aborted);
    outcome = () => {
      if (aborted && !succeeded) throw reasonOf(signal!);
      return succeeded;
    };
    wake();
  }

  function expire(): void {
    const settling = sleeper.settle?.();
    if (settling) void settling.then(() => leave(false));
    else leave(false);
  }

  let stopTimer: (() => void) | undefined;
  const stopListening = signal && onAbort(signal, () => leave(true));
  try {
    if (timeout === 0) leave(false);
    else stopTimer = startTimer(timeout, expire);
    while (!outcome) {
      const woken = new Promise<void>((resolve) => (wake = resolve));
      if (sleeper.attemptOrSleep(wake)) outcome = () => true;
      else await woken;
    }
    if (signal?.aborted && ++aborts % ABORTS_PER_TURN === 0) await afterWakeUps();
    return outcome();
  } catch (error) {
    // Without timers, for one. Leaving may still find the goal reached.
    if (outcome || !sleeper.leave(false)) throw error;
    return true;
  } finally {
    stopTimer?.();
    stopListening?.();
  }
}
