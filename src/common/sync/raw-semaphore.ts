import type { Cells } from "../memory/backend.js";
import type { Need } from "../waiting/blocking-wait.js";
import type { Station } from "./local-state.js";

/*
 * The state of a Semaphore: one cell, with the number of permits above a bit that says a thread may be
 * asleep. A release clears the bit and wakes every sleeper. Permits have no owner, so those of a dead
 * thread are gone until another releases them.
 */
const CONTENDED = 1;

export const MAX_PERMITS = 0x3fffffff;

export function wordOfPermits(permits: number): number {
  return permits << 1;
}

export class Permits {
  readonly station: Station;
  readonly cells: Cells<number>;
  readonly index: number;

  constructor(station: Station) {
    this.station = station;
    this.cells = station.cells;
    this.index = station.index;
  }

  available(): number {
    return this.cells.load(this.index) >> 1;
  }

  take(count: number): boolean {
    let word = this.cells.load(this.index);
    while (word >> 1 >= count) {
      const found = this.cells.compareExchange(this.index, word, word - (count << 1));
      if (found === word) return true;
      word = found;
    }
    return false;
  }

  releaseHold(count: number): void {
    let word = this.cells.load(this.index);
    for (;;) {
      const permits = (word >> 1) + count;
      if (permits > MAX_PERMITS) {
        throw new RangeError(`A semaphore can have ${MAX_PERMITS} permits at most`);
      }
      const found = this.cells.compareExchange(this.index, word, permits << 1);
      if (found === word) break;
      word = found;
    }
    if ((word & CONTENDED) !== 0) this.cells.notify(this.index, Infinity);
  }

  need(count: number): Need {
    const { cells, index } = this;
    const tryNow = (): boolean => this.take(count);
    return {
      cells,
      index,
      obstacle: count === 1 ? "There was still no permit" : `There were still no ${count} permits`,
      tryNow,
      attempt() {
        while (!tryNow()) {
          const word = cells.or(index, CONTENDED) | CONTENDED;
          if (word >> 1 < count) return word;
        }
        return undefined;
      },
    };
  }
}
