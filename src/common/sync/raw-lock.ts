import type { Cells } from "../memory/backend.js";
import { AbandonedLockError } from "../waiting/errors.js";
import { current, type Holder, type Station } from "./local-state.js";
import { currentThread, type Thread } from "./supervision.js";

/*
 * The state of a Mutex or a ReadWriteLock: one cell, which is 0 when the lock is free.
 *
 *     bit 0     CONTENDED: a thread may be asleep. Whoever clears it wakes every sleeper.
 *     bit 1     EXCLUSIVE
 *     the rest  if EXCLUSIVE the holder's id, otherwise the number of readers
 *
 * Taking and releasing are one read-modify-write each. Which thread holds the lock is kept in that
 * thread's Holder; the id serves only to tell that it has died. A dead holder leaves the cell as it is,
 * and a caller that can repair the damage replaces its id with its own.
 */
export const FREE = 0;
export const CONTENDED = 1;
export const EXCLUSIVE = 2;
export const SHIFT = 2;

/** The methods here serve the exclusive holder. */
export class LockWord {
  readonly station: Station;
  readonly cells: Cells<number>;
  readonly index: number;
  readonly canBlock: boolean;
  readonly thread: Thread;
  #knownHolder: Holder;
  /** For messages: "mutex" or "write lock". */
  readonly name: string;

  constructor(station: Station, name: string) {
    this.station = station;
    this.cells = station.cells;
    this.index = station.index;
    this.canBlock = station.cells.canBlock === true;
    this.thread = currentThread();
    this.#knownHolder = station.holder;
    this.name = name;
  }

  holder(): Holder {
    if (this.#knownHolder.retired) this.#knownHolder = current(this.#knownHolder);
    return this.#knownHolder;
  }

  /** Whether a waiter can find out that the holder has died. */
  get needsRecheck(): boolean {
    return this.thread.roll !== undefined;
  }

  isLocked(): boolean {
    return (this.cells.load(this.index) & EXCLUSIVE) !== 0;
  }

  /** The uncontended way in. Returns the number of the hold, or 0. */
  enterIfIdle(): number {
    return this.takeFrom(FREE);
  }

  /** Takes the lock if its cell holds `word`. Returns the number of the hold, or 0. */
  takeFrom(word: number): number {
    const mine = (this.thread.id << SHIFT) | EXCLUSIVE | (word & CONTENDED);
    if (this.cells.compareExchange(this.index, word, mine) !== word) return 0;
    const hold = this.thread.nextHold();
    this.holder().hold = hold;
    return hold;
  }

  /** Ends this thread's hold, and leaves `word` in the cell. */
  release(word: number): void {
    this.holder().hold = 0;
    if ((this.cells.exchange(this.index, word) & CONTENDED) !== 0) {
      this.cells.notify(this.index, Infinity);
    }
  }

  releaseHold(hold: number): void {
    if (this.holder().hold === hold) this.release(FREE);
    else this.holder().suspended?.delete(hold);
  }

  unlock(): void {
    if (this.holder().hold === 0) {
      throw new Error(`Cannot unlock a ${this.name} that this thread does not hold`);
    }
    this.release(FREE);
  }

  isAbandoned(word: number): boolean {
    return (word & EXCLUSIVE) !== 0 && this.thread.knowsDead(word >>> SHIFT);
  }

  isAbandonedNow(): boolean {
    return this.needsRecheck && this.isAbandoned(this.cells.load(this.index));
  }

  refuseAbandoned(): never {
    throw new AbandonedLockError(
      `The thread that held this ${this.name} has died. Pass { onAbandoned: repair } to take it over`,
    );
  }

  /** Asks for a wake-up. Returns the value to sleep on, unless the cell no longer holds `word`. */
  contend(word: number): number | undefined {
    const marked = word | CONTENDED;
    const isMarked =
      word === marked || this.cells.compareExchange(this.index, word, marked) === word;
    return isMarked ? marked : undefined;
  }

  /** For a change that lets sleepers on, and does not clear CONTENDED itself. */
  wakeAll(): void {
    if ((this.cells.and(this.index, ~CONTENDED) & CONTENDED) !== 0) {
      this.cells.notify(this.index, Infinity);
    }
  }
}
