import { breathIfDue } from "./yield.js";
import { nextTurn, stayAlive } from "./event-loop.js";
import type { Goal } from "./operation.js";
import { type Line, Place, type Waiter } from "./wait-queue.js";
import { type AbortSignalLike, type Limits, reasonOf } from "./options.js";
import { onAbort } from "./signals.js";
import { startTimer } from "./timers.js";

/*
 * How every async call waits. It takes a place in the line of each of its goals, and ends with the first
 * that it reaches. One rule holds for all, and is kept here:
 *
 * - A goal is tried only for the first in its line, and not once that one's signal has aborted.
 * - Reaching a goal, timing out and aborting each leave all lines at once, so only one of them happens.
 * - From a goal that is reached to its caller there are only microtasks. A breath comes before.
 */

/** A goal, and the line in which this thread waits for it. */
export interface Wish<G extends Goal = Goal> {
  readonly line: Line;
  readonly goal: G;
}

type Outcome = { readonly reached?: Goal } | { readonly error: unknown } | "aborted";

class Caller implements Waiter {
  outcome: Outcome | undefined;
  isHeldBack = false;
  wake = (): void => {};
  readonly #places: Place[];
  readonly #signal: AbortSignalLike | undefined;
  /** A goal may run a user's `unpack`, which may call anything. */
  #isTrying = false;

  constructor(wishes: readonly Wish[], signal: AbortSignalLike | undefined) {
    this.#places = wishes.map(({ line, goal }) => new Place(this, line, goal));
    this.#signal = signal;
  }

  woken(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  tryNow(): boolean {
    return this.#tryEach(({ goal }) => goal.tryNow());
  }

  /** Only for its own promises to call, since a sleep belongs to whoever starts it. */
  tryOrSleep(): void {
    if (!this.tryNow()) this.#tryEach((place) => place.attemptOrSleep());
  }

  /** The time is up. A wake-up that has happened by now still counts. */
  expire(): void {
    const place = this.#places.find(({ goal }) => goal.mayBeWoken?.());
    if (!place) return this.timeOut();
    place.line.first?.poll?.();
    // Two turns, since the first may have been asked for before the wake-up.
    const delivered = place.goal.cells.region ? nextTurn().then(nextTurn) : Promise.resolve();
    void delivered.then(() => this.timeOut());
  }

  /** What became possible while this thread was busy counts, for those before this caller first. */
  timeOut(): void {
    this.tryNow();
    this.finish({});
  }

  /** It runs inside the abort itself: the thread may block before the caller is resumed. */
  abortIfAsked(): void {
    if (this.#signal?.aborted && !this.#isTrying) this.finish("aborted");
  }

  finish(outcome: Outcome): void {
    if (this.outcome) return;
    this.outcome = outcome;
    // Before those behind it are woken, so that callers resume in order.
    this.wake();
    for (const place of this.#places) place.line.remove(place);
    for (const place of this.#places) if (place.leave()) this.outcome = { reached: place.goal };
  }

  /** Lets those before it through first, so that a select passes over no channel that is ready. */
  #hasTurnAt(place: Place): boolean {
    if (!place.isFirst) place.line.serve();
    // The signal's listeners are called one by one, and an earlier one may have led here.
    return place.isFirst && !this.#signal?.aborted;
  }

  #tryEach(succeeds: (place: Place) => boolean): boolean {
    if (this.outcome || this.#isTrying) return this.outcome !== undefined;
    this.#isTrying = true;
    try {
      const place = this.#places.find((place) => this.#hasTurnAt(place) && succeeds(place));
      if (place) this.finish({ reached: place.goal });
    } catch (error) {
      this.finish({ error });
    }
    this.#isTrying = false;
    this.abortIfAsked();
    return this.outcome !== undefined;
  }
}

/**
 * `block` without blocking. Gives the goal that it reached, or `undefined` when the time is up, and
 * rejects with the signal's reason on abort. With a `breath`, it awaits that before its first attempt.
 */
export async function park<G extends Goal>(
  wishes: readonly Wish<G>[],
  { timeout, signal }: Limits,
  breath?: Promise<void>,
): Promise<G | undefined> {
  const caller = new Caller(wishes, signal);
  const stops: (() => void)[] = [];
  try {
    stops.push(stayAlive());
    if (signal) stops.push(onAbort(signal, () => caller.abortIfAsked()));
    if (timeout > 0 && timeout < Infinity) stops.push(startTimer(timeout, () => caller.expire()));
    if (breath) {
      caller.isHeldBack = true;
      void breath.then(() => caller.wake());
      await caller.woken();
      caller.isHeldBack = false;
    }
    if (timeout === 0) caller.timeOut();
    while (!caller.outcome) {
      const woken = caller.woken();
      caller.tryOrSleep();
      await woken;
    }
    // An engine lets go of an ended sleep only in a task, which a loop of aborted calls would never reach.
    if (caller.outcome === "aborted") await breathIfDue();
  } catch (error) {
    // Without timers, for one.
    caller.tryNow();
    caller.finish({ error });
  }
  for (const stop of stops) stop();
  const outcome = caller.outcome!;
  if (outcome === "aborted") throw reasonOf(signal!);
  if ("error" in outcome) throw outcome.error;
  return outcome.reached as G | undefined;
}

/** `park` for one goal. `false` when the time is up. */
export async function waitInLine(line: Line, goal: Goal, limits: Limits): Promise<boolean> {
  return (await park([{ line, goal }], limits)) !== undefined;
}
