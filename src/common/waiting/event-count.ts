import type { Cells } from "../memory/backend.js";

/*
 * Lets threads sleep on a state that lies in no one cell. There are two cells: a bell to sleep on, and a
 * count of enlistments that is odd while a thread may be asleep. So with nobody asleep, opening costs a load.
 *
 * A waiter reads the bell, enlists, and looks at the state once more. Whoever changes the state then
 * either is seen by that look or sees the enlistment. The count is made even only after the wake-up, and
 * only if nobody has enlisted since, so a thread that dies in between leaves it to the next.
 */
export class Gate {
  readonly cells: Cells<number>;
  /** The bell. */
  readonly index: number;

  constructor(cells: Cells<number>, index: number) {
    this.cells = cells;
    this.index = index;
  }

  /** Returns the value to sleep on if another look at the state is in vain. */
  enlist(): number {
    const { cells, index } = this;
    const rung = cells.load(index);
    cells.add(index + 1, 2);
    cells.or(index + 1, 1);
    return rung;
  }

  /** Wakes all sleepers, after a change of the state. */
  open(): void {
    const { cells, index } = this;
    const enlisted = cells.load(index + 1);
    if ((enlisted & 1) === 0) return;
    cells.add(index, 1);
    cells.notify(index, Infinity);
    cells.compareExchange(index + 1, enlisted, (enlisted + 1) | 0);
  }
}
