import type { WaitResult } from "../core/backend.js";
import { toCount } from "../core/checks.js";
import type { Word } from "../core/word.js";
import type { PendingOperation } from "./operation.js";

/*
 * Waiting for a notification and not for a state, as a scalar's `wait` and a Condition do.
 *
 * `Atomics.waitAsync` cannot be cancelled, so a waiter that gives up has to wake every sleeper on its cell.
 * The others must be able to tell that from a real `notify`. They therefore sleep on a sequence number
 * that only `notify` advances, and go back to sleep if it is unchanged. A waiter reads the sequence number
 * before the value, so it misses no notification in between. A view or an array element has no room for a
 * sequence number, and its waiters sleep on the value itself.
 *
 * Only the first of a thread's async waiters sleeps. The rest are counted in QUEUED. When `notify(count)`
 * has woken every sleeper and some of `count` is left, it adds that to GRANTS, and each thread then lets
 * that many of its queued waiters go. Threads only read GRANTS and take nothing from it, so a dead or busy
 * thread cannot swallow a notification.
 */

// These are the offsets of further cells from the sequence number.

/** The number of async waiters, in all threads, that are in a queue and not asleep. */
export const QUEUED = 1;
/** A running total of the notifications that were meant for queued waiters. */
export const GRANTS = 2;
/** How many queued waiters have a grant and have not seen it yet. Only the result of `notify` depends on it. */
export const UNSEEN_GRANTS = 3;
/**
 * The number of `notify` calls in progress while waiters are queued. Such a call may wake a waiter that
 * arrived after it advanced the sequence number. That waiter must accept the wake-up, since the call has
 * counted it, and will grant one less to the queued waiters.
 */
const NOTIFIERS = 4;
/** Two cells with a random id, by which each thread finds its queue. See `async-notification.ts`. */
export const QUEUE_ID = 5;

/** Returns `Number` or `BigInt`, whichever makes values of the same type as `sample`. */
export function castFor<T>(sample: T): (value: number) => T {
  return (typeof sample === "bigint" ? BigInt : Number) as never;
}

/** A condition's mutex. If its holder dies the wait ends, since that thread may have been the one to notify. */
export interface AbandonableLock {
  readonly needsRecheck: boolean;
  isAbandonedNow(): boolean;
}

/** One wait for a notification, by a waiter that sleeps on the cell itself. */
export class NotificationWait<T> implements PendingOperation<T> {
  readonly cells;
  readonly index;
  /** What the cell held when the wait began: the sequence number, or the value if there is none. */
  observed!: T;
  protected isNotified = false;
  #beganDuringNotify = false;
  readonly #hasSequenceNumber: boolean;
  readonly #lock: AbandonableLock | undefined;

  constructor({ cells, index, waitIndex }: Word<T>, lock?: AbandonableLock) {
    this.cells = cells;
    this.index = waitIndex;
    this.#hasSequenceNumber = waitIndex !== index;
    this.#lock = lock;
    this.observe();
  }

  get needsRecheck(): boolean | undefined {
    return this.#lock?.needsRecheck;
  }

  /** A new sequence number is not enough: if it did not wake this waiter, the notification was for another. */
  tryComplete(): boolean {
    return this.isNotified || this.#lock?.isAbandonedNow() === true;
  }

  completeOrPrepareWait(): T | undefined {
    return this.tryComplete() ? undefined : this.observed;
  }

  onWake(result: WaitResult): void {
    if (result === "not-equal" || (result === "ok" && this.mayBeNotified())) this.isNotified = true;
  }

  mayBeNotified(): boolean {
    return !this.#hasSequenceNumber || this.hasNotifyRun();
  }

  protected observe(): void {
    this.observed = this.cells.load(this.index);
    this.#beganDuringNotify =
      this.#hasSequenceNumber && Number(this.cells.load(this.index + NOTIFIERS)) !== 0;
  }

  /** Whether any part of a `notify` call has run since `observe`. */
  protected hasNotifyRun(): boolean {
    return this.#beganDuringNotify || this.cells.load(this.index) !== this.observed;
  }
}

/** Wakes up to `count` waiters, and returns how many it found waiting. */
export function notifyWaiters<T>({ cells, index, waitIndex }: Word<T>, count: number): number {
  if (count !== Infinity) toCount(count, "count", Infinity);
  if (count === 0) return 0;
  if (waitIndex === index) return cells.notify(index, count);
  // QUEUED is read before the sequence number advances. A waiter that leaves the queue in order to sleep
  // is then either counted here, or sees the new number.
  const queuedCell = cells.load(waitIndex + QUEUED);
  const cast = castFor(queuedCell);
  const queued = Number(queuedCell);
  if (queued > 0) cells.add(waitIndex + NOTIFIERS, cast(1));
  cells.add(waitIndex, cast(1));
  const woken = cells.notify(waitIndex, count);
  if (queued === 0) return woken;
  const grants = Math.min(count - woken, queued);
  const unseen = Number(cells.load(waitIndex + UNSEEN_GRANTS));
  const newlyGranted = Math.max(Math.min(grants, queued - unseen), 0);
  if (grants > 0) {
    cells.add(waitIndex + UNSEEN_GRANTS, cast(newlyGranted));
    cells.add(waitIndex + GRANTS, cast(grants));
    // A queued waiter may have become the first and gone to sleep meanwhile, without seeing the grant.
    cells.add(waitIndex, cast(1));
    cells.notify(waitIndex, count - woken);
  }
  cells.add(waitIndex + NOTIFIERS, cast(-1));
  return woken + newlyGranted;
}
