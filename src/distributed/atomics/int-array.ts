import { DistributedElements } from "./elements.js";
import type { DistributedInteger } from "./integer.js";

/**
 * A fixed number of atomic 32-bit integers under one key of a store. They start at zero.
 *
 * @example
 * const byHour = memoryStore().atomicIntArray("by-hour", 24);
 * await byHour.addAndFetchAt(9, 5); // 5
 */
export class DistributedIntArray extends DistributedElements<number, DistributedInteger<number>> {
  /** `fetchAndAdd` on the element at `index`. */
  async fetchAndAddAt(index: number, delta: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndAdd(delta, ...extra);
  }

  /** `addAndFetch` on the element at `index`. */
  async addAndFetchAt(index: number, delta: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).addAndFetch(delta, ...extra);
  }

  /** `plusAssign` on the element at `index`. */
  async plusAssignAt(index: number, delta: number, ...extra: []): Promise<void> {
    return this.atomicAt(index).plusAssign(delta, ...extra);
  }

  /** `minusAssign` on the element at `index`. */
  async minusAssignAt(index: number, delta: number, ...extra: []): Promise<void> {
    return this.atomicAt(index).minusAssign(delta, ...extra);
  }

  /** `fetchAndIncrement` on the element at `index`. */
  async fetchAndIncrementAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndIncrement(...extra);
  }

  /** `incrementAndFetch` on the element at `index`. */
  async incrementAndFetchAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).incrementAndFetch(...extra);
  }

  /** `fetchAndDecrement` on the element at `index`. */
  async fetchAndDecrementAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndDecrement(...extra);
  }

  /** `decrementAndFetch` on the element at `index`. */
  async decrementAndFetchAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).decrementAndFetch(...extra);
  }

  /** `fetchAndAnd` on the element at `index`. */
  async fetchAndAndAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndAnd(mask, ...extra);
  }

  /** `fetchAndOr` on the element at `index`. */
  async fetchAndOrAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndOr(mask, ...extra);
  }

  /** `fetchAndXor` on the element at `index`. */
  async fetchAndXorAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndXor(mask, ...extra);
  }

  /** `fetchAndMax` on the element at `index`. */
  async fetchAndMaxAt(index: number, bound: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndMax(bound, ...extra);
  }

  /** `fetchAndMin` on the element at `index`. */
  async fetchAndMinAt(index: number, bound: number, ...extra: []): Promise<number> {
    return this.atomicAt(index).fetchAndMin(bound, ...extra);
  }
}
