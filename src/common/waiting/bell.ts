import type { WaitResult } from "../memory/backend.js";
import type { Word } from "../memory/word.js";
import { toCount } from "../support/checks.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
  readTimeout,
  type WaitOptions,
} from "./options.js";
import { block, type Goal, park, requireBlockingAllowed, type Sleeper, sleepOnce } from "./park.js";
import { afterWakeUps } from "./timers.js";

/*
 * Waiting for a notification, as opposed to a state: a scalar's `wait`, and a Condition.
 *
 * Each waiter has a sleep of its own, so that `notify(count)` wakes that many. `Atomics.waitAsync`
 * cannot be cancelled, so a waiter that leaves has to wake every sleeper on its cell. To tell that from
 * a real `notify`, waiters sleep on the word's bell, which only `notify` advances, and go back to sleep
 * if it has not moved. The bell is read before the value, so no notification is lost in between.
 *
 * In a crowd that would take quadratic time. There a leaver's sleep stays behind as a ghost, until the
 * ghosts are half of the crowd, and a `notify` that finds ghosts wakes all. A leaver counts itself and
 * then looks at the bell, and `notify` does the reverse, so no ghost swallows a notification.
 */

/** Cells after the bell. */
const GHOSTS = 1;
const GHOSTS_ALLOWED = 2;
const MIN_CROWD = 32;

/** `Number` or `BigInt`, for the type of a word's cells. */
export type Cast<T> = (value: number) => T;

export class Listener<T> implements Goal<T>, Sleeper {
  readonly cells;
  readonly index;
  /** The bell when the listening began. */
  readonly rung: T;
  recheck?: number;
  readonly #cast: Cast<T>;
  /** A view or an array element has none, and its waiters sleep on the value. */
  readonly #hasOwnBell: boolean;
  #asleep = false;
  #woken = false;
  #stopPolling: (() => void) | undefined;

  constructor({ cells, index, bell }: Word<T>, cast: Cast<T>) {
    this.cells = cells;
    this.index = bell;
    this.rung = cells.load(bell);
    this.#cast = cast;
    this.#hasOwnBell = bell !== index;
  }

  attempt(woken: boolean): T | undefined {
    return (woken && !this.#hasOwnBell) || this.#hasMoved() ? undefined : this.rung;
  }

  /** A bell that has moved without waking this sleeper rang for another. */
  lastAttempt(): boolean {
    return false;
  }

  attemptOrSleep(wake: () => void): boolean {
    if (this.attempt(this.#woken) === undefined) return true;
    this.#asleep = true;
    this.#stopPolling = sleepOnce(this, this.rung, (woken) => {
      this.#asleep = false;
      this.#woken = woken;
      wake();
    });
    return false;
  }

  settle(): Promise<unknown> | undefined {
    return !this.#hasOwnBell || this.#hasMoved() ? afterWakeUps() : undefined;
  }

  leave(): boolean {
    this.#stopPolling?.();
    if (!this.#asleep) return (this.#woken && !this.#hasOwnBell) || this.#hasMoved();
    const { cells, index } = this;
    const cast = this.#cast;
    if (!this.#hasOwnBell) cells.notify(index, Infinity);
    else if (
      cells.add(index + GHOSTS, cast(1)) >= cells.load(index + GHOSTS_ALLOWED) ||
      this.#hasMoved()
    ) {
      cells.store(index + GHOSTS, cast(0));
      const crowd = cells.notify(index, Infinity);
      cells.store(index + GHOSTS_ALLOWED, cast(crowd >= MIN_CROWD ? crowd >> 1 : 0));
    }
    return false;
  }

  #hasMoved(): boolean {
    return this.cells.load(this.index) !== this.rung;
  }
}

function listenIf<T>(word: Word<T>, expected: T, cast: Cast<T>): Listener<T> | undefined {
  const listener = new Listener(word, cast);
  const value = word.bell === word.index ? listener.rung : word.cells.load(word.index);
  return value === expected ? listener : undefined;
}

export function waitOn<T>(
  word: Word<T>,
  cast: Cast<T>,
  expected: T,
  options?: WaitOptions,
): WaitResult {
  const timeout = readTimeout(options);
  requireBlockingAllowed(word.cells, timeout, "wait");
  const listener = listenIf(word, expected, cast);
  if (!listener) return "not-equal";
  return block(listener, timeout, "wait") ? "ok" : "timed-out";
}

export async function waitOnAsync<T>(
  word: Word<T>,
  cast: Cast<T>,
  expected: T,
  options?: AsyncWaitOptions | AbortSignalLike,
): Promise<WaitResult> {
  const limits = readLimits(options);
  const listener = listenIf(word, expected, cast);
  if (!listener) return "not-equal";
  return (await park(listener, limits)) ? "ok" : "timed-out";
}

/** Wakes `count` waiters, and returns how many it found asleep. */
export function ring<T>({ cells, index, bell }: Word<T>, cast: Cast<T>, count: number): number {
  if (count !== Infinity) toCount(count, "count", Infinity);
  if (count === 0) return 0;
  if (bell === index) return cells.notify(bell, count);
  cells.add(bell, cast(1));
  if (Number(cells.load(bell + GHOSTS)) === 0) return cells.notify(bell, count);
  cells.store(bell + GHOSTS_ALLOWED, cast(0));
  const ghosts = Number(cells.exchange(bell + GHOSTS, cast(0)));
  return Math.max(cells.notify(bell, Infinity) - ghosts, 0);
}
