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
  async fetchAndAddAt(index: number, delta: number): Promise<number> {
    return this.atomicAt(index).fetchAndAdd(delta);
  }

  /** `addAndFetch` on the element at `index`. */
  async addAndFetchAt(index: number, delta: number): Promise<number> {
    return this.atomicAt(index).addAndFetch(delta);
  }

  /** `plusAssign` on the element at `index`. */
  async plusAssignAt(index: number, delta: number): Promise<void> {
    return this.atomicAt(index).plusAssign(delta);
  }

  /** `minusAssign` on the element at `index`. */
  async minusAssignAt(index: number, delta: number): Promise<void> {
    return this.atomicAt(index).minusAssign(delta);
  }

  /** `fetchAndIncrement` on the element at `index`. */
  async fetchAndIncrementAt(index: number): Promise<number> {
    return this.atomicAt(index).fetchAndIncrement();
  }

  /** `incrementAndFetch` on the element at `index`. */
  async incrementAndFetchAt(index: number): Promise<number> {
    return this.atomicAt(index).incrementAndFetch();
  }

  /** `fetchAndDecrement` on the element at `index`. */
  async fetchAndDecrementAt(index: number): Promise<number> {
    return this.atomicAt(index).fetchAndDecrement();
  }

  /** `decrementAndFetch` on the element at `index`. */
  async decrementAndFetchAt(index: number): Promise<number> {
    return this.atomicAt(index).decrementAndFetch();
  }

  /** `fetchAndAnd` on the element at `index`. */
  async fetchAndAndAt(index: number, mask: number): Promise<number> {
    return this.atomicAt(index).fetchAndAnd(mask);
  }

  /** `fetchAndOr` on the element at `index`. */
  async fetchAndOrAt(index: number, mask: number): Promise<number> {
    return this.atomicAt(index).fetchAndOr(mask);
  }

  /** `fetchAndXor` on the element at `index`. */
  async fetchAndXorAt(index: number, mask: number): Promise<number> {
    return this.atomicAt(index).fetchAndXor(mask);
  }

  /** `fetchAndMax` on the element at `index`. */
  async fetchAndMaxAt(index: number, bound: number): Promise<number> {
    return this.atomicAt(index).fetchAndMax(bound);
  }

  /** `fetchAndMin` on the element at `index`. */
  async fetchAndMinAt(index: number, bound: number): Promise<number> {
    return this.atomicAt(index).fetchAndMin(bound);
  }
}
