import type { Cells } from "../core/backend.js";

/*
 * An event count lets threads sleep until a lock-free structure changes, at the price of one load for
 * each change while nobody sleeps. It has two cells: a sequence number that waiters sleep on, and after it
 * a registration count, which each waiter raises and which is odd while a thread may be asleep.
 *
 * A waiter reads the sequence number, registers, and then checks the structure once more. So either that
 * check sees a change, or the thread that made the change sees the registration. That thread makes the
 * count even only after its wake-up, and only if nobody has registered since. If it dies in between, the
 * next change repeats the wake-up.
 */
const REGISTRATIONS = 1;
const HAS_SLEEPERS = 1;

export const EVENT_COUNT_CELLS = 2;

export class EventCount {
  readonly cells: Cells<number>;
  /** The index of the sequence number. */
  readonly index: number;

  constructor(cells: Cells<number>, index: number) {
    this.cells = cells;
    this.index = index;
  }

  /** Registers a waiter, and returns the value to sleep on. The caller must then check its condition again. */
  prepareWait(): number {
    const { cells, index } = this;
    const sequence = cells.load(index);
    cells.add(index + REGISTRATIONS, 2);
    cells.or(index + REGISTRATIONS, HAS_SLEEPERS);
    return sequence;
  }

  /** Wakes all sleepers. Call it after the change that they wait for. */
  notifyAll(): void {
    const { cells, index } = this;
    const registrations = cells.load(index + REGISTRATIONS);
    if ((registrations & HAS_SLEEPERS) === 0) return;
    cells.add(index, 1);
    cells.notify(index, Infinity);
    cells.compareExchange(index + REGISTRATIONS, registrations, (registrations + 1) | 0);
  }
}
