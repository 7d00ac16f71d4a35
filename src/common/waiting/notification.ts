import type { WaitResult } from "../memory/backend.js";
import type { Word } from "../memory/word.js";
import { toCount } from "../support/checks.js";
import type { Goal } from "./operation.js";

/*
 * Waiting for a notification, as opposed to a state: a scalar's `wait`, and a Condition.
 *
 * `Atomics.waitAsync` cannot be cancelled, so a waiter that leaves has to wake every sleeper on its cell.
 * To tell that from a real `notify`, waiters sleep on the word's bell, which only `notify` advances, and
 * go back to sleep if it has not moved. The bell is read before the value, so no notification is lost in
 * between. A view or an array element has no bell, and its waiters sleep on the value.
 *
 * Of a thread's async waiters only the first sleeps, and the rest are counted as QUEUED. What is left of
 * a `notify(count)` once every sleeper is woken goes into CALLED, and each thread lets that many more of
 * its line through. Nothing is claimed, so a thread that is dead or busy swallows none of it.
 */

/** Cells after the bell. */
export const QUEUED = 1;
export const CALLED = 2;
/** How many of the queued have been called and do not know it yet. Only the result of `notify` uses it. */
export const UNAWARE = 3;
/**
 * How many calls of `notify` are under way while waiters are queued. One may wake a sleeper that came
 * after it moved the bell, and if that went back to sleep, the queued would have lost their call.
 */
const RINGING = 4;
/** Two cells: see `queued-listener.ts`. */
export const NAME = 5;

/** `Number` or `BigInt`, for cells that hold values like `sample`. */
export function castFor<T>(sample: T): (value: number) => T {
  return (typeof sample === "bigint" ? BigInt : Number) as never;
}

/** What else ends the wait: the death of a thread that may be the one that was to notify. */
export interface Alarm {
  readonly needsRecheck: boolean;
  isAbandonedNow(): boolean;
}

/** A waiter with a sleep of its own. */
export class Listener<T> implements Goal<T> {
  readonly cells;
  readonly index;
  /** The bell when the listening began. */
  rung!: T;
  protected isNotified = false;
  #wasRinging = false;
  readonly #hasOwnBell: boolean;
  readonly #alarm: Alarm | undefined;

  constructor({ cells, index, bell }: Word<T>, alarm?: Alarm) {
    this.cells = cells;
    this.index = bell;
    this.#hasOwnBell = bell !== index;
    this.#alarm = alarm;
    this.listen();
  }

  get needsRecheck(): boolean | undefined {
    return this.#alarm?.needsRecheck;
  }

  /** A bell that has moved without waking this sleeper rang for another. */
  tryNow(): boolean {
    return this.isNotified || this.#alarm?.isAbandonedNow() === true;
  }

  attempt(): T | undefined {
    return this.tryNow() ? undefined : this.rung;
  }

  woke(result: WaitResult): void {
    if (result === "not-equal" || (result === "ok" && this.mayBeWoken())) this.isNotified = true;
  }

  mayBeWoken(): boolean {
    return !this.#hasOwnBell || this.hasMoved();
  }

  protected listen(): void {
    this.rung = this.cells.load(this.index);
    this.#wasRinging = this.#hasOwnBell && Number(this.cells.load(this.index + RINGING)) !== 0;
  }

  protected hasMoved(): boolean {
    return this.#wasRinging || this.cells.load(this.index) !== this.rung;
  }
}

/** Wakes `count` waiters, and returns how many it found waiting. */
export function ring<T>({ cells, index, bell }: Word<T>, count: number): number {
  if (count !== Infinity) toCount(count, "count", Infinity);
  if (count === 0) return 0;
  if (bell === index) return cells.notify(bell, count);
  // Before the bell moves: one who leaves the queue to sleep is then either counted or hears it.
  const inQueue = cells.load(bell + QUEUED);
  const cast = castFor(inQueue);
  const queued = Number(inQueue);
  if (queued > 0) cells.add(bell + RINGING, cast(1));
  cells.add(bell, cast(1));
  const woken = cells.notify(bell, count);
  if (queued === 0) return woken;
  const called = Math.min(count - woken, queued);
  const unaware = Number(cells.load(bell + UNAWARE));
  const found = Math.max(Math.min(called, queued - unaware), 0);
  if (called > 0) {
    cells.add(bell + UNAWARE, cast(found));
    cells.add(bell + CALLED, cast(called));
    // For a line whose next has gone to sleep meanwhile.
    cells.add(bell, cast(1));
    cells.notify(bell, count - woken);
  }
  cells.add(bell + RINGING, cast(-1));
  return woken + found;
}
