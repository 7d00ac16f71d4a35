import type { Limits } from "./options.js";
import { type Goal, park, type Sleeper, sleepOnce } from "./park.js";

/*
 * One thread's async callers for a state, in the order that they asked. Only the first sleeps on the
 * cell, so a change wakes one sleeper for each thread, and leaving costs the same however long the line.
 * Whoever changes the cell wakes all threads: the one that it would pick may be busy, blocked on this
 * very cell, or about to give up.
 */

/** What a caller's last attempt came to. */
type Outcome = { readonly failed: false } | { readonly failed: true; readonly error: unknown };

class Place<T> implements Sleeper {
  previous: Place<unknown> | undefined;
  next: Place<unknown> | undefined;
  outcome: Outcome | undefined;
  wake = (): void => {};
  readonly #line: Line;
  readonly #goal: Goal<T>;
  /** The value to sleep on, from the latest attempt. */
  #value: T | undefined;
  #asleep = false;
  #stopPolling: (() => void) | undefined;

  constructor(line: Line, goal: Goal<T>) {
    this.#line = line;
    this.#goal = goal;
  }

  /** Says whether this caller is done. Any caller in the line may make the attempt for it. */
  attempt(): boolean {
    return this.#finishIf(() => {
      this.#value = this.#goal.attempt(false);
      return this.#value === undefined;
    });
  }

  attemptOrSleep(wake: () => void): boolean {
    this.wake = wake;
    if (!this.outcome && this.#line.first === this) this.#line.serve();
    if (this.outcome) return true;
    if (this.#line.first === this && !this.#asleep) {
      this.#stopPolling = sleepOnce(this.#goal, this.#value as T, () => {
        this.#asleep = false;
        this.wake();
      });
      this.#asleep = true;
    }
    return false;
  }

  leave(aborted: boolean): boolean {
    // What became possible while this thread was busy counts, for those before this caller first.
    if (!this.outcome && !aborted) this.#line.serve();
    const goal = this.#goal;
    if (this.outcome || this.#finishIf(() => (aborted ? !!goal.withdraw?.() : goal.lastAttempt())))
      return true;
    this.#finish();
    return false;
  }

  #finishIf(succeeds: () => boolean): boolean {
    try {
      if (!succeeds()) return false;
      this.outcome = { failed: false };
    } catch (error) {
      this.outcome = { failed: true, error };
    }
    this.#finish();
    return true;
  }

  #finish(): void {
    this.#stopPolling?.();
    this.#line.remove(this as Place<unknown>);
    // The only way to end a sleep, which would otherwise stay with the engine.
    if (this.#asleep) this.#goal.cells.notify(this.#goal.index, Infinity);
    this.wake();
  }
}

export class Line {
  first: Place<unknown> | undefined;
  #last: Place<unknown> | undefined;
  #serving = false;

  /** Waits for its turn and then for the goal. `false` if the time ran out. */
  async wait<T>(goal: Goal<T>, limits: Limits): Promise<boolean> {
    const place = new Place(this, goal) as Place<unknown>;
    place.previous = this.#last;
    if (this.#last) this.#last.next = place;
    else this.first = place;
    this.#last = place;
    const reached = await park(place, limits);
    if (place.outcome?.failed) throw place.outcome.error;
    return reached;
  }

  /** Lets callers through, in order, until one has to wait. */
  serve(): void {
    // An attempt may run a user's `unpack`, which may call anything.
    if (this.#serving) return;
    this.#serving = true;
    let done = true;
    while (done && this.first) done = this.first.attempt();
    this.#serving = false;
  }

  remove(place: Place<unknown>): void {
    const { previous, next } = place;
    if (next) next.previous = previous;
    else this.#last = previous;
    if (previous) previous.next = next;
    else {
      this.first = next;
      next?.wake();
    }
    place.previous = undefined;
    place.next = undefined;
  }
}
