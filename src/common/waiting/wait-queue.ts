import type { WaitResult } from "../memory/backend.js";
import type { Goal } from "./operation.js";
import { onTick } from "./ticker.js";
import { realTimers, startTimer } from "./timers.js";

/*
 * One thread's async callers for one cell, in the order that they asked. Only the first tries its goal
 * and sleeps, so a change wakes one sleeper for each thread, and leaving costs the same however long the
 * line. The sleep is the first caller's own, not the line's: on workerd it ends with that caller's request.
 */

/** Browsers round shorter repeated timers up to this. */
const POLL_MS = 4;

/** What a line needs of those who stand in it. */
export interface Waiter {
  /** Whether it has put off its first attempt, to let the event loop turn. */
  readonly isHeldBack: boolean;
  /** Tries its goals, on anyone's behalf. Says whether it has left its lines. */
  tryNow(): boolean;
  /** Has it try again soon, and sleep if that is in vain. */
  wake(): void;
}

export class Line {
  first: Place | undefined;
  #last: Place | undefined;

  /** Lets callers through, in order, until one has to wait. */
  serve(): void {
    while (!this.first?.goal.isOutOfReach?.() && this.first?.waiter.tryNow());
  }

  /** For a synchronous call, which must not overtake callers that are only held back. */
  catchUp(): void {
    if (this.first?.waiter.isHeldBack) this.serve();
  }

  append(place: Place): void {
    place.previous = this.#last;
    if (this.#last) this.#last.next = place;
    else this.first = place;
    this.#last = place;
  }

  remove(place: Place): void {
    const { previous, next } = place;
    if (next) next.previous = previous;
    else this.#last = previous;
    if (previous) previous.next = next;
    else {
      this.first = next;
      next?.waiter.wake();
    }
    place.previous = undefined;
    place.next = undefined;
  }
}

/** One caller's place in one line. */
export class Place {
  previous: Place | undefined;
  next: Place | undefined;
  readonly waiter: Waiter;
  readonly line: Line;
  readonly goal: Goal;
  /** Where there is no `Atomics.waitAsync`, a sleep is a short pause and then this look at the cell. */
  poll: (() => void) | undefined;
  /** Set while it sleeps. */
  #stopLooking: (() => void) | undefined;

  constructor(waiter: Waiter, line: Line, goal: Goal) {
    this.waiter = waiter;
    this.line = line;
    this.goal = goal;
    line.append(this);
  }

  get isFirst(): boolean {
    return this.line.first === this;
  }

  /** Says whether the goal is reached. If not, it is asleep. */
  attemptOrSleep(): boolean {
    if (this.#stopLooking) return false;
    const value = this.goal.attempt();
    if (value !== undefined) this.#sleep(value);
    return value === undefined;
  }

  /** For when it has been removed from its line. Says whether it was too late to give up. */
  leave(): boolean {
    const { goal } = this;
    if (this.#stopLooking) {
      this.#stopLooking();
      // The only way to end a sleep, which would otherwise stay with the engine.
      goal.cells.notify(goal.index, Infinity);
    }
    return goal.leave?.() === true;
  }

  #sleep(value: unknown): void {
    const { goal, line } = this;
    const { cells, index } = goal;
    const sleep = cells.waitAsync(index, value, Infinity);
    if (sleep === undefined) {
      this.poll = () => this.#awake(cells.load(index) === value ? "timed-out" : "not-equal");
      this.#stopLooking = startTimer(POLL_MS, this.poll, realTimers);
      return;
    }
    void Promise.resolve(sleep).then((result) => this.#awake(result));
    // Asked at each tick, since `share` or `superviseWorkers` may change the answer during the sleep.
    this.#stopLooking = cells.region ? onTick(() => goal.needsRecheck && line.serve()) : () => {};
  }

  #awake(result: WaitResult): void {
    this.#stopLooking?.();
    this.#stopLooking = undefined;
    this.goal.woke?.(result);
    this.waiter.wake();
  }
}
