import { monotonicNow } from "./clock.js";
import { nextFullTurn } from "./event-loop.js";
import { realPause } from "./real-timers.js";

/*
 * Cooperative yielding. A loop of async calls that never have to wait runs on microtasks alone, and would
 * starve timers and I/O. So when calls have used up one time slice, this starts to check whether the event
 * loop turns. If they use up a second slice before it has, the next calls wait for that turn.
 *
 * A thread whose event loop turns anyway is never delayed. Nor is a burst of calls with no await between
 * them, which could not let anything else run.
 */
const TIME_SLICE_MS = 2;
/** Time also passes while a thread is idle, and an occasional call should not start a check each time. */
const MIN_SLICE_CALLS = 4;
/** This ends a slice where the clock stands still while code runs, as on workerd. */
const MAX_SLICE_CALLS = 8192;

/** Whether a check is under way, and whether any microtask has run since it began. */
let starvationCheck: "off" | "before microtasks" | "after microtasks" = "off";
let sliceStart = 0;
let sliceCalls = 0;

function startSlice(check: typeof starvationCheck): void {
  starvationCheck = check;
  sliceStart = monotonicNow();
  sliceCalls = 0;
}

function endCheckAtNextTurn(): Promise<void> {
  return nextFullTurn().then(() => startSlice("off"));
}

/**
 * Counts a call. If it is time to yield, returns a promise that the call must await. A slice has at least
 * `minCalls`, however long they take.
 */
export function yieldIfDue(minCalls = MIN_SLICE_CALLS): Promise<void> | undefined {
  if (++sliceCalls < minCalls || starvationCheck === "before microtasks") return undefined;
  if (sliceCalls <= MAX_SLICE_CALLS && Math.abs(monotonicNow() - sliceStart) <= TIME_SLICE_MS) {
    return undefined;
  }
  if (starvationCheck === "after microtasks") return endCheckAtNextTurn();
  startSlice("before microtasks");
  void Promise.resolve().then(() => (starvationCheck = "after microtasks"));
  void endCheckAtNextTurn();
  return undefined;
}

/** Counts a call that has taken nothing, and so may yield after it has its result. */
export function afterYield<T>(result: T): T | Promise<T> {
  return yieldIfDue()?.then(() => result) ?? result;
}

const WORK_SLICE_MS = 16;
/** In this time timers run, so leases are renewed, and another process can take a lock that was just released. */
const WORK_PAUSE_MS = 1;

/**
 * The time slice of a loop that works through the queued calls of others, as a store has. Those callers
 * may all be waiting, so their own yielding does not help.
 */
export class WorkSlice {
  #used = 0;
  #countedUntil = 0;

  get isOver(): boolean {
    return this.#used > WORK_SLICE_MS;
  }

  /** The time before this call does not count. */
  startWork(): void {
    this.#countedUntil = monotonicNow();
  }

  /** Counts the time since `startWork`, or since the last call of this. */
  countWork(): void {
    const now = monotonicNow();
    this.#used += now - this.#countedUntil;
    this.#countedUntil = now;
  }

  /** Resolves when the next slice may begin. */
  pause(): Promise<void> {
    this.#used = 0;
    return realPause(WORK_PAUSE_MS);
  }
}
