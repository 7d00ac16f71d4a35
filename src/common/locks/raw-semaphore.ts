import { type Cells, isShared } from "../core/backend.js";
import type { ResourceOperation } from "../waiting/operation.js";
import { newSyncParts, type SyncParts } from "./local-state.js";

/*
 * The algorithm of a Semaphore. Its one cell holds the number of permits, shifted left by one bit. The
 * lowest bit is CONTENDED, which means that a thread may be asleep. A release clears it and wakes every
 * sleeper. Permits have no owner, so those of a dead thread are gone until another thread releases them.
 */
const CONTENDED = 1;

export const MAX_PERMITS = 0x3fffffff;

export function newSemaphoreParts(permits: number): SyncParts {
  return newSyncParts(permits << 1);
}

export class RawSemaphore {
  readonly parts: SyncParts;
  readonly cells: Cells<number>;
  readonly index: number;

  constructor(parts: SyncParts) {
    this.parts = parts;
    this.cells = parts.cells;
    this.index = parts.index;
  }

  available(): number {
    return this.cells.load(this.index) >> 1;
  }

  tryAcquire(count: number): boolean {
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
        throw new RangeError(`A semaphore can have at most ${MAX_PERMITS} permits`);
      }
      const found = this.cells.compareExchange(this.index, word, permits << 1);
      if (found === word) break;
      word = found;
    }
    if ((word & CONTENDED) !== 0) this.cells.notify(this.index, Infinity);
  }

  /** The slow path of a call that takes `count` permits. */
  newAcquire(count: number): ResourceOperation {
    const { cells, index } = this;
    const tryComplete = (): boolean => this.tryAcquire(count);
    return {
      cells,
      index,
      resource: count === 1 ? "a permit" : `${count} permits`,
      needsRecheck: isShared(cells),
      tryComplete,
      completeOrPrepareWait() {
        while (!tryComplete()) {
          const word = cells.or(index, CONTENDED) | CONTENDED;
          // A release just before the bit was set has woken nobody, so the count is checked again.
          if (word >> 1 < count) return word;
        }
        return undefined;
      },
    };
  }
}
